$(BUILD)/tests/thesis/unit: $(THESIS_TABLES)
