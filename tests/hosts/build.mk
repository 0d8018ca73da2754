test-programs/hosts: $(HOST_EXAMPLES)
