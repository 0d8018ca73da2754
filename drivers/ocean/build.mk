# The ocean model. `make run [NAMELIST=my.nml] [SET="days=10 ..."] [RANKS=n] [THREADS=n]` builds and runs it.
OCEAN := $(BUILD)/bin/keel-ocean
OCEAN_OBJECTS := $(call objects,$(wildcard drivers/ocean/*.f90) drivers/pictures/png.f90)
# The program looks for its relief in ../share/keel, in the build tree as under PREFIX.
OCEAN_DATA := $(addprefix $(BUILD)/share/keel/,etopo60.cdf etopo60.txt ocean.nml)

$(OCEAN_OBJECTS): private OWN_FLAGS += $(shell nf-config --fflags 2>/dev/null)
$(call objects,drivers/ocean/ocean_dynamics.f90): private OWN_FLAGS += -O3
$(OCEAN): private OWN_LIBS += $(NETCDF_LIBS)
$(OCEAN): $(OCEAN_OBJECTS) $(LIBRARY) | $(OCEAN_DATA)
	$(link)

$(OCEAN_DATA): $(BUILD)/share/keel/%: drivers/ocean/%
	@mkdir -p $(@D) && cp $< $@

.PHONY: run ocean install-ocean-data
ocean: $(OCEAN) $(OCEAN_DATA)

ifneq ($(shell command -v nf-config),)
PROGRAMS += $(OCEAN)
install: install-ocean-data
endif

install-ocean-data: $(OCEAN_DATA)
	install -d "$(ROOT)/share/keel"
	install -m 644 $^ "$(ROOT)/share/keel"

# Two to four ranks share the cores. The default grid is too small to keep more than eight busy.
run: OCEAN_CORES = $(shell n=$$(env -u OMP_NUM_THREADS nproc 2>/dev/null || getconf _NPROCESSORS_ONLN); echo $$((n < 8 ? n : 8)))
run: RANKS ?= $(shell echo $$(($(OCEAN_CORES) < 2 ? 1 : $(OCEAN_CORES) < 6 ? 2 : $(OCEAN_CORES) / 2)))
run: THREADS ?= $(or $(OMP_NUM_THREADS),$(shell echo $$(($(OCEAN_CORES) > $(RANKS) ? $(OCEAN_CORES) / $(RANKS) : 1))))
run:
	@tools/require library netcdf
	@$(MAKE) ocean
	@OMP_NUM_THREADS=$(THREADS) tools/launch $(RANKS) $(OCEAN) $(if $(NAMELIST),"$(NAMELIST)") $(SET)
