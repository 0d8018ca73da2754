$(call objects,$(wildcard tests/solvers/batch/*.f90)): private OWN_FLAGS += -Wno-unused-dummy-argument
$(BUILD)/tests/solvers/batch/model_test: $(STIFF_TEST_SET)
