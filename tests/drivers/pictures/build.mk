$(BUILD)/tests/drivers/pictures/write_png: $(call objects,tests/drivers/pictures/write_png.f90 drivers/pictures/png.f90) $(LIBRARY)
	$(link)
test-programs/drivers/pictures: $(BUILD)/tests/drivers/pictures/write_png
