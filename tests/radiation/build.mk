test-programs/radiation: $(RADIATION_DRIVER)
