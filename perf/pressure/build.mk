$(call objects,perf/pressure/peers.cpp): OWN_FLAGS += $(HYPRE_FLAGS)
$(call objects,perf/pressure/peers.cpp): $(call record,hypre,$(HYPRE_FLAGS))
$(BUILD)/perf/pressure/peers: private OWN_LIBS += $(if $(HAVE_HYPRE),-lHYPRE)
$(BUILD)/perf/pressure/peers: $(COLUMN_CG)
