$(BUILD)/tests/drivers/thesis/unit: $(THESIS_TABLES)
