# The plug-in for PETSc, where pkg-config finds one that is real, in double precision and built on this MPI.
# PETSC names that package, and PETSC= leaves the plug-in out. It holds its own copy of the library.
PETSC ?= petsc
PETSC_INCLUDES := $(patsubst -I%,-isystem %,$(filter -I%,$(shell pkg-config --cflags '$(PETSC) >= 3.18' 2>/dev/null)))
HAVE_PETSC := $(if $(PETSC),$(if $(PETSC_INCLUDES),$(shell $(CXX) $(INCLUDES) $(PETSC_INCLUDES) -E -x c++ \
  fortran_api/petsc/suitable_petsc.hpp >/dev/null 2>&1 && echo yes)))
PETSC_FLAGS := $(if $(HAVE_PETSC),-DKEEL_HAVE_PETSC $(PETSC_INCLUDES))
PETSC_LIBS := $(if $(HAVE_PETSC),$(shell pkg-config --libs '$(PETSC)'))
PETSC_RECORD := $(call record,petsc,$(PETSC_FLAGS))
PETSC_PLUGIN := $(if $(HAVE_PETSC),$(BUILD)/libkeel_petsc.so)
PLUGINS += $(PETSC_PLUGIN)

$(call units,fortran_api/petsc): private OWN_FLAGS += $(PETSC_FLAGS)
$(call units,fortran_api/petsc): $(PETSC_RECORD)

# PetscFinalize closes the plug-in before MPI_Finalize calls back into it.
$(BUILD)/libkeel_petsc.so: $(call units,fortran_api/petsc) $(LIBRARY) fortran_api/petsc/exports.map
	$(call say,LINK)$(FC) -shared -Wl,--version-script,fortran_api/petsc/exports.map -Wl,-z,nodelete $(ALL_LDFLAGS) \
	  -o $@ $(filter %.o %.a,$^) $(PETSC_LIBS) $(LIBRARY_LIBS)
