#Problem generators, shared by drivers, tests and benchmarks.Only relief.cpp needs netCDF.
NETCDF_FLAGS = $(shell nc-config --cflags 2>/dev/null)
NETCDF_LIBS = $(shell nf-config --flibs 2>/dev/null | sed 's/-lnetcdff.*/-lnetcdff/') -lnetcdf
PROBLEMS := $(BUILD)/libproblems.a
PROBLEM_SOURCES := $(wildcard drivers/problems/*.cpp)

$(call objects,drivers/problems/relief.cpp): OWN_FLAGS += $(NETCDF_FLAGS)
$(PROBLEMS): $(call objects,$(PROBLEM_SOURCES)) $(call record,problems,$(PROBLEM_SOURCES))
	$(call say,AR)rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)
