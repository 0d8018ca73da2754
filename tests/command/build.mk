test-programs/command: $(COMMAND)
