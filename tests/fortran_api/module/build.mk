$(patsubst %.f90,$(BUILD)/%,$(wildcard tests/fortran_api/module/*_test.f90)): $(call objects,tests/fortran_api/module/chain.f90)
