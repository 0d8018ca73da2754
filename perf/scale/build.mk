# $(BUILD)/simulated/PATH is the program PATH.cpp built against SimGrid's SMPI; tools/simulate runs it.
# Only the files that see mpi.h are compiled again. The other objects are the library's own.
# lib/base/core comes file by file, so that a program can replace array.cpp and count each rank's memory.

SMPI_CXX ?= g++
SMPI_FLAGS ?= -isystem /usr/include/smpi
SEES_MPI := $(wildcard $(addsuffix /*.cpp,lib/base/comm $(filter fortran_api/%,$(LIBRARY_FOLDERS)))) perf/support/bench.cpp
simulated_objects = $(patsubst %,$(BUILD)/objects/simulated/%.o,$(1))
SIMULATED_LIBRARY := $(BUILD)/simulated/libkeel.a

$(BUILD)/objects/simulated/%.cpp.o: %.cpp $(FLAGS_RECORD)
	@mkdir -p $(@D)
	$(call say,CXX)$(SMPI_CXX) $(SMPI_FLAGS) $(ALL_CXXFLAGS) -MMD -MP -c $< -o $@

$(SIMULATED_LIBRARY): $(call simulated_objects,$(SEES_MPI)) \
    $(call objects,$(wildcard lib/base/core/*.cpp)) $(call units,$(filter-out lib/base/comm lib/base/core fortran_api/%,$(LIBRARY_FOLDERS)))
	$(call say,AR)mkdir -p $(@D) && rm -f $@ && $(AR) qcs $@ $^

# SMPI loads one copy of the program per rank. Binding its symbols to itself keeps the copies apart.
$(BUILD)/simulated/%: $(BUILD)/objects/simulated/%.cpp.o $(PROBLEMS) $(SIMULATED_LIBRARY)
	$(call say,LINK)mkdir -p $(@D) && $(SMPI_CXX) -shared -s -Wl,-Bsymbolic -Wl,--no-undefined -o $@ $(filter %.o,$^) \
	  $(SIMULATED_LIBRARY) $(PROBLEMS) -lsimgrid $(OWN_LIBS) -lnetcdf $(LIBRARY_LIBS)

SCALE_RANKS ?= 16 64 256

.PHONY: perf-scale
perf-scale:
	@tools/require library netcdf relief simulator
	@$(MAKE) $(BUILD)/simulated/perf/scale/solvers
	@BUILD='$(BUILD)' perf/scale/simulate $(SCALE_RANKS)
