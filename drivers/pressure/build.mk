# make pressure [CELLS=192] makes a tidal flow over real relief free of divergence, with Keel and with column CG.
PRESSURE := $(BUILD)/examples/pressure
COLUMN_CG := $(call objects,drivers/pressure/column_cg.f90)

$(COLUMN_CG): private OWN_FLAGS += -O3
$(call objects,drivers/pressure/strait_relief.f90): private OWN_FLAGS += $(shell nf-config --fflags 2>/dev/null)
$(PRESSURE): private OWN_LIBS += $(NETCDF_LIBS)
$(PRESSURE): $(call objects,$(wildcard drivers/pressure/*.f90)) $(LIBRARY)
	$(link)

.PHONY: pressure
pressure:
	@tools/require library netcdf relief
	@$(MAKE) $(PRESSURE)
	@tools/launch 1 $(PRESSURE) "$${KEEL_RELIEF:-/usr/share/ferret-vis/data}/etopo5.cdf" $(CELLS)
