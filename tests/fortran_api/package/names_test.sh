#!/usr/bin/env bash
# The headers and the module stand alone, bring only names of Keel's, and agree on the statuses and the release.
set -euxo pipefail
prefix=$(realpath "$BUILD/tests/prefix")
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
cd "$SCRATCH"
read -ra flags < <(pkg-config --cflags --libs keel)
version=$(pkg-config --modversion keel)

for header in "$prefix"/include/*.h; do
  echo "#include <${header##*/}>" >alone.c
  ${CC:-mpicc} -std=c99 -pedantic-errors -Wall -Wextra -Wstrict-prototypes -Werror -I"$prefix/include" -fsyntax-only alone.c
done
cat >version.cpp <<'END'
#include <keel.h>
#include <stdio.h>
int main() { printf("%d.%d.%d %s\n", KEEL_VERSION_MAJOR, KEEL_VERSION_MINOR, KEEL_VERSION_PATCH, keel_version()); }
END
${CXX:-mpicxx} -std=c++11 -pedantic-errors -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX version.cpp "${flags[@]}" -o from_cpp
./from_cpp | grep -Fx "$version $version"

{
  echo "use mpi; use keel; implicit none"
  sed -n 's/^  \(KEEL_[A-Z_]*\) = \([0-9]*\).*/if (\1 \/= \2 .or. keel_status_name(\2) == "unknown status") error stop \2/p' \
    "$prefix/include/keel.h"
  echo "print '(2(i0, \".\"), i0, 1x, a)', keel_version_major, keel_version_minor, keel_version_patch, keel_version()"
  echo "end"
} >version.f90
grep KEEL_INTERNAL version.f90
${FC:-mpif90} version.f90 "${flags[@]}" -o from_fortran
./from_fortran | grep -Fx "$version $version"

# Every exported C function is declared in a header.
for name in $(nm -D --defined-only "$prefix/lib/libkeel.so" | grep -oP ' \Kkeel_\w*[a-z](?=@|$)' | grep -v _mp_); do
  grep -q "[ *]$name(" "$prefix"/include/*.h
done

# gfortran ends a module file with the names that it offers; those that begin with _ or @ cannot be spelt.
if zcat "$prefix/include/keel.mod" >module.txt 2>/dev/null; then
  awk -v RS= '{ last = $0 } END { print last }' module.txt | grep -o "'[^']*'" >names
  grep keel_matrix names
  if grep -iv "^'\(keel_\|keel'\|[_@]\)" names; then exit 1; fi
fi
