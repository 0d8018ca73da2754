test-programs/drivers/ocean: $(OCEAN)
