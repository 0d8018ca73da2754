# R's package deSolve exports an optimised RADAU5. The programs load it when they run, so they build without it.
STIFF_PERF := $(addprefix $(BUILD)/perf/stiff/,versus_radau5 cells)
$(STIFF_PERF): $(call objects,perf/stiff/bridge.f90) $(STIFF_TEST_SET)
$(STIFF_PERF): private OWN_LIBS += -ldl -Wl,--export-dynamic-symbol=Rprintf
$(BUILD)/perf/stiff/versus_radau5: | $(STIFF)/reactor
