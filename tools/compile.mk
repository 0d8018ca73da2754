# How sources become objects and programs. V=1 shows the commands; STRICT=1 makes warnings errors.

HASH := \#
MODULES := $(BUILD)/modules
include tools/compilers.mk

SANITIZER_FLAGS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all)
INCLUDES := -I. -Ilib -Ifortran_api/include -I$(BUILD)/generated -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX
ALL_CXXFLAGS = -std=c++20 -fPIC $(COMPILER_FLAGS) $(ERRORS) $(INCLUDES) $(SANITIZER_FLAGS) \
  $(call without_fast_math,$(CXXFLAGS)) $(IEEE_CXXFLAGS) $(ARITHMETIC_FLAGS) $(OWN_FLAGS)
ALL_FFLAGS = -fPIC $(GNU_FFLAGS) $(OPENMP) $(MODULE_FLAGS) $(SANITIZER_FLAGS) $(call without_fast_math,$(FFLAGS)) \
  $(if $(GNU_FFLAGS),$(ERRORS) $(OWN_FLAGS),$(filter -O% -I%,$(OWN_FLAGS))) $(IEEE_FFLAGS)
# The level undoes an -Ofast that is part of FC itself.
ALL_LDFLAGS = -O2 $(call without_fast_math,$(LDFLAGS)) $(IEEE_FFLAGS)

objects = $(patsubst %,$(BUILD)/objects/%.o,$(1))
say = $(if $(V),,@echo '  $(1) $(patsubst $(BUILD)/objects/%.o,%,$@)' && )

# A file that holds the given text and is touched only when that changes, so that targets can depend on a value.
record = $(shell mkdir -p $(BUILD)/records)$(file >$(BUILD)/records/$(1).new,$(2))$(shell cd $(BUILD)/records && \
  { cmp -s $(1).new $(1) || cp $(1).new $(1); })$(BUILD)/records/$(1)
FLAGS_RECORD := $(call record,flags,$(CXX) $(word 1,$(CXX_VERSION)) $(FC) $(ARCH) $(OPENMP) $(CXXFLAGS) $(FFLAGS) $(STRICT) $(SANITIZE))

$(BUILD)/objects/%.cpp.o: %.cpp $(FLAGS_RECORD)
	@mkdir -p $(@D)
	$(call say,CXX)$(CXX) $(ALL_CXXFLAGS) -MMD -MP -c $< -o $@

# The C++ files of a folder are compiled as one unit, which reads the standard headers once and is four times as fast.
# Names in unnamed namespaces must therefore differ within a folder. SEPARATE=1 compiles each file by itself.
units = $(foreach folder,$(1),$(if $(wildcard $(folder)/*.cpp), \
  $(if $(SEPARATE),$(call objects,$(wildcard $(folder)/*.cpp)),$(BUILD)/objects/$(folder)/all.o)))

$(BUILD)/units/%/all.cpp: %/.
	@mkdir -p $(@D) && printf '#include "%s"\n' $(sort $(wildcard $*/*.cpp)) > $@

$(BUILD)/objects/%/all.o: $(BUILD)/units/%/all.cpp $(FLAGS_RECORD)
	@mkdir -p $(@D)
	$(call say,CXX)$(CXX) $(ALL_CXXFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/objects/%.f90.o: %.f90 $(FLAGS_RECORD)
	@mkdir -p $(@D) $(MODULES)
	$(call say,FC)$(FC) $(ALL_FFLAGS) -c $< -o $@

# The recipe of every program: its objects, then its archives, then OWN_LIBS. The Fortran compiler links, as in a model.
link = $(call say,LINK)mkdir -p $(@D) && $(FC) $(ALL_LDFLAGS) -o $@ $(filter %.o,$^) \
  $(filter-out $(LIBRARY),$(filter %.a,$^)) $(LIBRARY) $(OWN_LIBS) $(LIBRARY_LIBS)

# A Fortran object waits for those of the modules it uses.
FORTRAN_SOURCES := $(shell find fortran_api drivers tests perf -name '*.f90' ! -path 'tests/compatibility/*')
$(foreach rule,$(shell awk -v build='$(BUILD)' -f tools/module_order.awk $(FORTRAN_SOURCES)),$(eval $(rule)))
-include $(shell find $(BUILD)/objects -name '*.d' 2>/dev/null)
