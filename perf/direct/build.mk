CHOLMOD_FLAGS := $(if $(wildcard /usr/include/suitesparse/cholmod.h),-DKEEL_HAVE_CHOLMOD -isystem /usr/include/suitesparse)
PEER_INCLUDES += $(CHOLMOD_FLAGS)

$(call objects,perf/direct/cholmod.cpp perf/direct/steps.cpp): OWN_FLAGS += $(CHOLMOD_FLAGS)
$(call objects,perf/direct/cholmod.cpp perf/direct/steps.cpp): $(call record,cholmod,$(CHOLMOD_FLAGS))
$(BUILD)/perf/direct/cholmod $(BUILD)/perf/direct/steps: private OWN_LIBS += $(if $(CHOLMOD_FLAGS),-lcholmod)
