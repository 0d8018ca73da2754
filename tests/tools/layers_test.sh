#!/usr/bin/env bash
# tools/check_layers finds an include that points up, a cycle of folders, and a call of MPI outside comm.
set -euxo pipefail
check=$PWD/tools/check_layers
cd "$SCRATCH"
mkdir -p lib/base/{core,comm} lib/methods/{one,two} fortran_api drivers
echo '#include "base/core/types.hpp"' | tee lib/base/comm/comm.hpp lib/methods/one/one.hpp >/dev/null
echo '#include "methods/one/one.hpp"' >lib/methods/two/two.hpp
"$check"

finds() { # a file, its line, and words of the complaint
  echo "$2" >"$1"
  if "$check" >log 2>&1; then return 1; fi
  grep -F "$3" log
  rm "$1"
}
finds lib/base/core/up.cpp '#include "methods/one/one.hpp"' 'lib/base/core/up.cpp includes from lib/methods/one'
finds lib/methods/one/back.cpp '#include "methods/two/two.hpp"' 'loop'
finds lib/methods/one/direct.cpp 'MPI_Barrier(comm);' 'only base/comm may call MPI'
