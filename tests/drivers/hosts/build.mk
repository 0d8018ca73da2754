test-programs/drivers/hosts: $(HOST_EXAMPLES)
