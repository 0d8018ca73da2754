test-programs/drivers/keel: $(COMMAND)
