$(patsubst %.f90,$(BUILD)/%,$(wildcard tests/fortran/*_test.f90)): $(call objects,tests/fortran/chain.f90)

# install_test.sh builds its programs against this copy.
.PHONY: install-for-tests
test-programs/fortran: install-for-tests
install-for-tests: all $(OCEAN_DATA)
	@rm -rf $(BUILD)/tests/fortran/prefix
	@$(MAKE) -s install DESTDIR= PREFIX=$(BUILD)/tests/fortran/prefix
