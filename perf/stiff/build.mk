HAVE_SUNDIALS := $(call have_header,cvode/cvode.h)
SUNDIALS_FLAGS := $(if $(HAVE_SUNDIALS),-DKEEL_HAVE_SUNDIALS)
PEER_INCLUDES += $(SUNDIALS_FLAGS)

$(call objects,perf/stiff/versus_sundials.cpp): OWN_FLAGS += $(SUNDIALS_FLAGS)
$(call objects,perf/stiff/versus_sundials.cpp): $(call record,sundials,$(SUNDIALS_FLAGS))
$(BUILD)/perf/stiff/versus_sundials: private OWN_LIBS += $(if $(HAVE_SUNDIALS),-lsundials_cvode -lsundials_ida)
$(BUILD)/perf/stiff/versus_sundials: $(call objects,perf/stiff/bridge.f90) $(STIFF_TEST_SET) | $(STIFF)/reactor
