$(BUILD)/tests/drivers/cyclone/model_test: $(CYCLONE_MODEL)
test-programs/drivers/cyclone: $(CYCLONE)
