$(call objects,perf/stencil/stencil.cpp): OWN_FLAGS += $(HYPRE_FLAGS)
$(call objects,perf/stencil/stencil.cpp): $(call record,hypre,$(HYPRE_FLAGS))
$(BUILD)/perf/stencil/stencil: private OWN_LIBS += $(if $(HAVE_HYPRE),-lHYPRE)
