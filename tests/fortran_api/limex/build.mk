$(call objects,$(wildcard tests/fortran_api/limex/*.f90)): private OWN_FLAGS += -Wno-unused-dummy-argument
