# make stiff    the thirteen problems of the test set, at falling tolerances
# make reactor  [POINTS=641] [RANKS=1] [SET="rtol=1e-6 solver=..."]
# make aerosol  [POINTS=100] [RANKS=1] [SET="..."]
STIFF := $(BUILD)/drivers/stiff
STIFF_TEST_SET := $(call objects,drivers/stiff/test_set_equations.f90 drivers/stiff/test_set.f90)
STIFF_SUPPORT := $(call objects,drivers/stiff/stiff_support.f90)
REACTOR_MODEL := $(call objects,drivers/stiff/reactor_model.f90) $(STIFF_SUPPORT)
AEROSOL_MODEL := $(call objects,drivers/stiff/aerosol_model.f90) $(STIFF_SUPPORT)

# A callback has to take the arguments that it has no use for.
$(call objects,$(wildcard drivers/stiff/*.f90)): private OWN_FLAGS += -O3 -fno-semantic-interposition -finline-limit=3000 -Wno-unused-dummy-argument

$(STIFF)/test_set: $(call objects,drivers/stiff/test_set_main.f90) $(STIFF_TEST_SET) $(STIFF_SUPPORT) $(LIBRARY)
	$(link)
$(STIFF)/reactor: $(call objects,drivers/stiff/reactor_main.f90) $(REACTOR_MODEL) $(LIBRARY)
	$(link)
$(STIFF)/aerosol: $(call objects,drivers/stiff/aerosol_main.f90) $(AEROSOL_MODEL) $(LIBRARY)
	$(link)

.PHONY: stiff reactor aerosol
stiff: $(STIFF)/test_set
	@$< $(SET)

reactor aerosol: %: $(STIFF)/%
	@tools/launch $(or $(RANKS),1) $< $(POINTS) $(SET)
