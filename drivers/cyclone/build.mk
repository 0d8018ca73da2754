# make cyclone [RANKS=n] [SET="cells=48 steps=144 preset=low-mach-cg ..."] runs the low-Mach model and draws its vorticity.
CYCLONE := $(BUILD)/drivers/cyclone/cyclone
CYCLONE_MODEL := $(call objects,$(wildcard drivers/cyclone/cyclone_*.f90) drivers/pictures/png.f90)

$(call objects,$(wildcard drivers/cyclone/*.f90)): private OWN_FLAGS += -O3
$(CYCLONE): $(call objects,drivers/cyclone/main.f90) $(CYCLONE_MODEL) $(LIBRARY)
	$(link)

.PHONY: cyclone
cyclone:
	@tools/require library
	@$(MAKE) $(CYCLONE)
	@tools/launch $(or $(RANKS),1) $(CYCLONE) picture=$(BUILD)/cyclone.png $(SET)
