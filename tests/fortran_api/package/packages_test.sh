#!/usr/bin/env bash
# C, Fortran 77 and modern Fortran build against the installed copy: by pkg-config and CMake, static and shared.
set -euxo pipefail
top=$PWD
callers=$top/tests/fortran_api/package/callers
prefix=$(realpath "$BUILD/tests/prefix")
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
cd "$SCRATCH"

read -ra shared < <(pkg-config --cflags --libs keel)
read -ra static < <(pkg-config --cflags --libs --static keel | sed 's/-lkeel/-l:libkeel.a/')
build() { # a kind, then its flags
  ${CC:-mpicc} "$top/tests/fortran_api/package/callers/caller.c" "${@:2}" -o "c_$1"
  ${FC:-mpif90} "$top/tests/fortran_api/package/callers/caller.f90" "${@:2}" -o "modern_$1"
  ${FC:-mpif90} "$callers/band.f" "${@:2}" -o "f77_$1"
}
build shared "${shared[@]}"
build static "${static[@]}"
cmake -S "$callers" -B cmake -DCMAKE_PREFIX_PATH="$prefix" -DMPI_C_COMPILER="${CC:-mpicc}" \
  -DMPI_Fortran_COMPILER="${FC:-mpif90}" -DMPI_ASSUME_NO_BUILTIN_MPI=ON >/dev/null
MAKEFLAGS='' cmake --build cmake -j 2 >/dev/null

for folder in . cmake; do
  for kind in shared static; do
    "$top/tools/launch" 1 "$folder/c_$kind" | grep -F 'x[0]'
    "$folder/modern_$kind" | grep -F 'x = 1.0000 2.0000'
    "$folder/f77_$kind" | grep -F 'x = 1.0000 2.0000 3.0000'
  done
  if readelf -d "$folder/c_static" | grep libkeel; then exit 1; fi
done
"$prefix/bin/keel" --version | grep -F "$(pkg-config --modversion keel)"
