# Multigroup radiation diffusion: make run-radiation [RANKS=n] [SET="n=64 groups=20 layout=teams precond=..."].
RADIATION_DRIVER := $(BUILD)/bin/keel-radiation

$(RADIATION_DRIVER): $(call objects,drivers/radiation/main.cpp) $(PROBLEMS) $(LIBRARY)
	$(link)

.PHONY: run-radiation
run-radiation:
	@tools/require library netcdf
	@$(MAKE) $(RADIATION_DRIVER)
	@tools/launch $(or $(RANKS),2) $(RADIATION_DRIVER) $(SET)
