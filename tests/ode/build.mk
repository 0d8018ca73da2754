$(call objects,$(wildcard tests/ode/*.f90)): private OWN_FLAGS += -Wno-unused-dummy-argument
$(BUILD)/tests/ode/test_set_test: $(STIFF_TEST_SET)
$(BUILD)/tests/ode/stand_ins_test: $(REACTOR_MODEL) $(AEROSOL_MODEL)
