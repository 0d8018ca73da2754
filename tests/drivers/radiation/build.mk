test-programs/drivers/radiation: $(RADIATION_DRIVER)
