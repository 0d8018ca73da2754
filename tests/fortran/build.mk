$(patsubst %.f90,$(BUILD)/%,$(wildcard tests/fortran/*_test.f90)): $(call objects,tests/fortran/chain.f90)

test-programs/fortran: install-for-tests
