#!/usr/bin/env bash
# symbols.txt lists what the shared library exports. A name may be added to it, but never removed.
set -euo pipefail
library=$BUILD/tests/prefix/lib/libkeel.so
readelf -d "$library" | grep -F 'soname: [libkeel.so.1]'
nm -D --defined-only "$library" | sed 's/.* //; s/@.*//' | LC_ALL=C sort >"$SCRATCH/exported"
# Fortran compilers name module procedures in their own ways, and add tables of their own.
if ! grep -q '^__keel_matrices_MOD_' "$SCRATCH/exported"; then exit 77; fi
grep -v '_MOD___' "$SCRATCH/exported" | diff tests/fortran_api/package/symbols.txt -
