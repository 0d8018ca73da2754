THESIS_TABLES := $(call objects,drivers/thesis/tables.cpp)

$(BUILD)/drivers/thesis: $(call objects,drivers/thesis/main.cpp) $(THESIS_TABLES) $(PROBLEMS) $(LIBRARY)
	$(link)

.PHONY: thesis
thesis: $(BUILD)/drivers/thesis
	@$<
