HAVE_HYPRE := $(call have_header,HYPRE_struct_ls.h,-isystem /usr/include/hypre)
HYPRE_FLAGS := $(if $(HAVE_HYPRE),-DKEEL_HAVE_HYPRE -isystem /usr/include/hypre)
PEER_INCLUDES += $(HYPRE_FLAGS)

$(call objects,perf/stencil/stencil.cpp): OWN_FLAGS += $(HYPRE_FLAGS)
$(call objects,perf/stencil/stencil.cpp): $(call record,hypre,$(HYPRE_FLAGS))
$(BUILD)/perf/stencil/stencil: private OWN_LIBS += $(if $(HAVE_HYPRE),-lHYPRE)
