$(call units,tests/fortran_api/petsc): private OWN_FLAGS += $(PETSC_FLAGS)
$(call units,tests/fortran_api/petsc): $(PETSC_RECORD)
$(BUILD)/tests/fortran_api/petsc/unit: private OWN_LIBS += $(PETSC_LIBS)
test-programs/fortran_api/petsc: install-for-tests
