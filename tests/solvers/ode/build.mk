$(call objects,$(wildcard tests/solvers/ode/*.f90)): private OWN_FLAGS += -Wno-unused-dummy-argument
$(BUILD)/tests/solvers/ode/test_set_test: $(STIFF_TEST_SET)
$(BUILD)/tests/solvers/ode/stand_ins_test: $(REACTOR_MODEL) $(AEROSOL_MODEL)
