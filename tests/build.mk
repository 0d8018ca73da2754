# make test runs everything; make test ONLY="krylov comm" runs the folders of tests/ that have those names,
# and ONLY=methods all that lie in tests/methods.
#
# In each folder the *.cpp files make one doctest program, each *_test.f90 is a program, and each *_test.sh a script.
# A folder's build.mk may add prerequisites to its programs, or to test-programs/FOLDER for its scripts.

ALL_TEST_FOLDERS := $(patsubst tests/%/,%,$(sort $(dir $(wildcard tests/*/*_test.* tests/*/*/*_test.*))))
test_folders_named = $(filter $(1) $(1)/% %/$(1),$(ALL_TEST_FOLDERS))
TEST_FOLDERS := $(if $(ONLY),$(sort $(foreach name,$(ONLY),$(call test_folders_named,$(name)))),$(ALL_TEST_FOLDERS))
UNKNOWN_TEST_FOLDERS := $(strip $(foreach name,$(ONLY),$(if $(call test_folders_named,$(name)),,$(name))))
TEST_SUPPORT := $(call objects,$(wildcard tests/support/*.cpp))
FORTRAN_TEST_SUPPORT := $(call objects,$(wildcard tests/support/*.f90))

$(BUILD)/objects/tests/%.o: private ERRORS :=
$(BUILD)/objects/tests/%.cpp.o $(BUILD)/objects/tests/%/all.o: OWN_FLAGS += -O1 -ftrapping-math -DDOCTEST_CONFIG_SUPER_FAST_ASSERTS
$(BUILD)/objects/tests/%.f90.o: private OWN_FLAGS += -O1 -fcheck=all,no-array-temps -ffpe-trap=invalid,zero,overflow
$(BUILD)/tests/%: private OWN_LIBS += $(NETCDF_LIBS)
$(BUILD)/tests/algebra/dense/%: private OWN_LIBS += $(BLAS)

define test_folder
$(BUILD)/tests/$(1)/unit: $(call units,tests/$(1)) $(TEST_SUPPORT) $(PROBLEMS) $(LIBRARY)
	$$(link)
test-programs/$(1): $(if $(wildcard tests/$(1)/*.cpp),$(BUILD)/tests/$(1)/unit) \
  $(patsubst %.f90,$(BUILD)/%,$(wildcard tests/$(1)/*_test.f90))
.PHONY: test-programs/$(1)
endef
$(foreach folder,$(TEST_FOLDERS),$(eval $(call test_folder,$(folder))))

$(BUILD)/tests/%_test: $(BUILD)/objects/tests/%_test.f90.o $(FORTRAN_TEST_SUPPORT) $(LIBRARY)
	$(link)

# For scripts that act as a user of an installed copy. It is staged through DESTDIR and then moved into place.
TEST_PREFIX := $(abspath $(BUILD))/tests/prefix
.PHONY: install-for-tests
install-for-tests: all
	@rm -rf $(BUILD)/tests/prefix $(BUILD)/tests/stage
	@$(MAKE) -s install DESTDIR=$(BUILD)/tests/stage PREFIX='$(TEST_PREFIX)'
	@mv '$(BUILD)/tests/stage$(TEST_PREFIX)' $(BUILD)/tests/prefix

$(BUILD)/tests/yield_when_idle.so: tests/support/yield_when_idle.c
	$(call say,CC)mkdir -p $(@D) && cc -D_GNU_SOURCE -O2 -shared -fPIC -o $@ $< -ldl

include $(wildcard tests/*/build.mk tests/*/*/build.mk)

.PHONY: test test-programs
test-programs: $(addprefix test-programs/,$(TEST_FOLDERS)) $(BUILD)/tests/yield_when_idle.so
	@:

test:
	$(if $(UNKNOWN_TEST_FOLDERS),$(error No folder of tests/ is named $(UNKNOWN_TEST_FOLDERS)))
	@tools/require library netcdf blas test
	@$(MAKE) test-programs
	@BUILD='$(BUILD)' $(if $(SANITIZE),KEEL_SANITIZE=$(SANITIZE)) tests/run $(TEST_FOLDERS)
