test-programs/ocean: $(OCEAN)
