test-programs/compatibility: install-for-tests
