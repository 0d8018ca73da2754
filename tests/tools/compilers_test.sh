#!/usr/bin/env bash
# Whatever flags the user gives, the build keeps to IEEE arithmetic or stops.
set -euxo pipefail
out=$SCRATCH/build
guard=$out/objects/lib/base/core/ieee_arithmetic.cpp.o
fortran=$out/objects/tests/tools/arithmetic.f90.o
build() { MAKEFLAGS='' make BUILD="$out" SANITIZE= PETSC= BLAS= "$@"; }
refused() { # the message, then the arguments of make
  if build "${@:2}" 2>"$SCRATCH/log"; then return 1; fi
  grep -F "$1" "$SCRATCH/log"
}

fast='-Ofast -ffast-math -ffinite-math-only'
build --eval "$out/arithmetic: $fortran; \$(link)" LIBRARY= CXXFLAGS="$fast" FFLAGS="$fast" LDFLAGS="$fast" \
  FC="${FC:-mpif90} -Ofast" "$guard" "$out/arithmetic"
"$out/arithmetic"

# Without the flags that undo it, each liberty stops the build. Clang defines no macro for the second.
for liberty in -ffinite-math-only '-fassociative-math -fno-signed-zeros -fno-trapping-math'; do
  refused 'needs IEEE arithmetic' IEEE_CXXFLAGS= CXXFLAGS="-O2 $liberty" "$guard"
done

# Stand-ins answer to --version as the vendors' compilers do, and make only prints its commands.
stand_in() { printf '#!/bin/sh\necho "%s"\n' "$2" >"$SCRATCH/$1" && chmod +x "$SCRATCH/$1"; }
commands() { # the versions of the two compilers
  stand_in cxx "$1" && stand_in fc "$2"
  build -n V=1 CXX="$SCRATCH/cxx" FC="$SCRATCH/fc" CXXFLAGS='-Ofast -DLAST' FFLAGS='-fast -DLAST' "${@:3}" "$guard" "$fortran" >"$SCRATCH/commands"
  if grep -E -- ' -O?fast' "$SCRATCH/commands"; then return 1; fi
}
gives() { grep -E -- "$1" "$SCRATCH/commands"; }
commands 'Intel(R) oneAPI DPC++/C++ Compiler 2024.0.2' 'ifx (IFX) 2024.0.2 Copyright (C) 1985-2023 Intel Corporation.'
gives '/cxx .*-DLAST -fp-model=precise' && gives '/fc .*-module .*-DLAST.* -fp-model=precise' || exit 1
commands 'Cray clang version 17.0.1' 'Cray Fortran : Version 17.0.1'
gives '/cxx .*-DLAST -fno-fast-math' && gives '/fc .*-ef -J.*-DLAST.* -hfp0' || exit 1
commands 'nvc++ 24.1-0 64-bit target NVIDIA Compilers and Tools' 'nvfortran 24.1-0 NVIDIA Compilers and Tools'
gives '/cxx .*-DLAST -Kieee' && gives '/fc .*-module .*-DLAST.* -Kieee' || exit 1
commands 'Another C++ 1.0' 'flang-new version 19.1.7' IEEE_CXXFLAGS=-strict
gives '/cxx .*-DLAST -strict' && gives '/fc .*-J.*-DLAST.* -fno-fast-math' || exit 1
refused 'Set IEEE_CXXFLAGS' CXX="$SCRATCH/cxx" "$guard"
refused 'Set IEEE_FFLAGS' FC="$SCRATCH/cxx" "$fortran"
