test-programs/drivers/pressure: $(PRESSURE)
