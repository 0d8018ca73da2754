# The program refers to ScaLAPACK weakly, so the linker must be told to keep it.
SCALAPACK ?= -lscalapack-openmpi
HAVE_SCALAPACK = $(shell echo 'int main(){}' | $(CC) -x c - -o /dev/null $(SCALAPACK) 2>/dev/null && echo yes)
KEPT_SCALAPACK = -Wl,--push-state,--no-as-needed $(SCALAPACK) -Wl,--pop-state
$(BUILD)/perf/band/two_cores: private OWN_LIBS += $(if $(HAVE_SCALAPACK),$(KEPT_SCALAPACK))

# make perf-band-methods: the banded methods side by side on a simulated cluster.
BAND_RANKS ?= 1 2 4 8 16 32 64

.PHONY: perf-band-methods
perf-band-methods:
	@tools/require library netcdf simulator
	@$(MAKE) $(BUILD)/simulated/perf/band/methods
	@perf/band/compare tools/simulate $(BUILD)/simulated/perf/band/methods $(BAND_RANKS)
