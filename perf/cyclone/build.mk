perf-programs: $(if $(filter cyclone,$(PERF_SUITES)),$(CYCLONE))
