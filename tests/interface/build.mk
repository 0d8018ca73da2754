test-programs/interface: install-for-tests
