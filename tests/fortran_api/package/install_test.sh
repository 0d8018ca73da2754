#!/usr/bin/env bash
# After make install (see tests/build.mk), pkg-config is all that a C or a Fortran caller needs.
set -euxo pipefail
top=$PWD
prefix=$(realpath "$BUILD/tests/prefix")
cd "$SCRATCH"
read -ra flags < <(PKG_CONFIG_PATH="$prefix/lib/pkgconfig" pkg-config --cflags --libs keel)
test -s "$prefix/lib/libkeel.a"

${CC:-mpicc} -std=c99 -Wall -Werror "$top/tests/fortran_api/package/callers/caller.c" "${flags[@]}" -o from_c
"$top/tools/launch" 2 ./from_c >log
grep -F 'x[0] = 3.0000' log
grep -F 'x[1] = 2.0000' log

${FC:-mpif90} -ffpe-trap=invalid,zero,overflow "$top/tests/fortran_api/package/callers/caller.f90" "${flags[@]}" -o from_fortran
./from_fortran | grep -F 'x = 1.0000 2.0000'

# Without stat, a failure stops the program with its message.
if ./from_fortran "method=cg precond=none maxit=1" >log 2>errors; then exit 1; fi
grep 'keel: .*iteration limit' errors
test ! -s log

# The installed model finds its relief from any folder, even if the prefix has moved.
mkdir -p moved/bin
cp "$prefix/bin/keel-ocean" moved/bin
cp -r "$prefix/share" moved
"$top/tools/launch" 1 moved/bin/keel-ocean days=0.1 compare=no output= picture= >log
grep -F "moved/share/keel/etopo60.cdf" log
