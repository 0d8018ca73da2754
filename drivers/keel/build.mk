# The command keel. make options-page writes docs/options.md from its registry.
COMMAND := $(BUILD)/bin/keel
PROGRAMS += $(COMMAND)

$(call objects,drivers/keel/main.cpp): OWN_FLAGS += -DKEEL_VERSION='"$(VERSION)"'
$(call objects,drivers/keel/main.cpp): $(call record,version,$(VERSION))
$(COMMAND): private OWN_LIBS += -pthread
$(COMMAND): $(call objects,$(wildcard drivers/keel/*.cpp)) $(LIBRARY)
	$(link)

.PHONY: options-page
options-page: $(COMMAND)
	$(COMMAND) methods --markdown > $(BUILD)/options.md && mv $(BUILD)/options.md docs/options.md
