test-programs/docs: install-for-tests
