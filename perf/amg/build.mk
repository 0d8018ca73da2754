$(BUILD)/perf/amg/amg: | $(PETSC_PLUGIN)
