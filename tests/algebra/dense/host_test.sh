#!/usr/bin/env bash
# LAPACK is loaded for a wide band only, needs no flag when a host links, and never meets the host's own routines.
set -euo pipefail
[ -z "${KEEL_SANITIZE:-}" ] || exit 77
[ -z "$(tools/find_lapack "${CXX:-mpicxx}" -lno_such_library)" ]
found=$(cat "$BUILD/records/lapack")
[ -n "$found" ] || exit 77
library=$(realpath "$found")

build() {
  ${CC:-mpicc} -O1 -Ifortran_api/include -c tests/algebra/dense/host.c -o "$SCRATCH/host.o" "$@"
  ${CXX:-mpicxx} -rdynamic -fopenmp "$SCRATCH/host.o" "$BUILD/libkeel.a" -ldl -o "$SCRATCH/host"
}
build
[ "$("$SCRATCH/host" "$library")" = 01 ]
[ "$(KEEL_LAPACK='' "$SCRATCH/host" "$library")" = 00 ]
[ "$(KEEL_LAPACK=missing.so "$SCRATCH/host" "$library")" = 00 ]
[ "$(ulimit -v 400000 && "$SCRATCH/host" "$library")" = 00 ]
build -DWIDE
[ "$("$SCRATCH/host" "$library")" = 00 ]
