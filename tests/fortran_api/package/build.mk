test-programs/fortran_api/package: install-for-tests
