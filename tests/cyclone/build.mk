$(BUILD)/tests/cyclone/model_test: $(CYCLONE_MODEL)
test-programs/cyclone: $(CYCLONE)
