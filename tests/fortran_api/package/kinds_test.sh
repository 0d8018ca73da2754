#!/usr/bin/env bash
# A caller built with wider default kinds works, fails to compile, or is refused.
set -euxo pipefail
top=$PWD
prefix=$(realpath "$BUILD/tests/prefix")
cd "$SCRATCH"
${FC:-mpif90} --version | grep 'GNU Fortran' || exit 77
read -ra flags < <(PKG_CONFIG_PATH="$prefix/lib/pkgconfig" pkg-config --cflags --libs keel)
outcome() { # a source, then flags
  ${FC:-mpif90} "$@" "${flags[@]}" -o caller 2>errors || { grep -E 'mismatch|no (matching )?specific' errors >&2 && echo rejected; return; }
  ./caller
}
modern=$top/tests/fortran_api/package/callers/caller.f90
limex=$top/tests/fortran_api/package/callers/limex.f
sed 's/^      IMPLICIT NONE/      USE KEEL_EXTERNALS\n&/' "$top/tests/fortran_api/package/callers/band.f" >band.f

for wide in -fdefault-integer-8 -fdefault-real-8; do
  outcome "$modern" $wide | grep -x rejected
  outcome band.f $wide | grep -x rejected
  outcome "$limex" $wide | grep -E '^ifail=-[0-9]+ y=1.0000'
done
outcome "$top/tests/fortran_api/package/callers/band.f" -fdefault-integer-8 -finit-integer=0 | grep -F 'x = 1.0000 2.0000 3.0000'
doubles=(-fdefault-real-8 -fdefault-double-8)
outcome "$modern" "${doubles[@]}" | grep -F 'x = 1.0000 2.0000'
outcome band.f "${doubles[@]}" | grep -F 'x = 1.0000 2.0000 3.0000'
outcome "$limex" "${doubles[@]}" | grep -x 'ifail=0 y=0.3679'
