$(patsubst %.f90,$(BUILD)/%,$(wildcard tests/base/comm/*_test.f90)): $(call objects,tests/fortran_api/module/chain.f90)
