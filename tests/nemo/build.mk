$(patsubst %.f90,$(BUILD)/%,$(wildcard tests/nemo/*_test.f90)): $(call objects,tests/nemo/stand_in.f90) $(NEMO_HOST_OBJECTS)
test-programs/nemo: $(NEMO_HOST)
