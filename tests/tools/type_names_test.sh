#!/usr/bin/env bash
# tools/check_type_names finds two types of one name, and lets pass those that the linker keeps apart.
set -euxo pipefail
check=$PWD/tools/check_type_names
cd "$SCRATCH"
mkdir -p lib/a lib/b drivers/one drivers/two
printf 'namespace keel {\nstruct Colouring {\n  int count;\n};\n}  // namespace keel\n' >lib/a/first.hpp
finds() { # a file, and its lines
  printf '%s\n' "${@:2}" >"$1"
  if "$check" lib/a/first.hpp "$1" >log; then return 1; fi
  grep -F "the type keel::Colouring is also defined at lib/a/first.hpp:2" log
}
passes() { printf '%s\n' "${@:2}" >"$1" && "$check" lib/a/first.hpp "$1"; }

finds lib/b/second.hpp 'namespace keel {' 'class Colouring final : public Base {' '};'
finds lib/b/second.cpp 'namespace keel {' 'namespace {' '}  // namespace' 'struct alignas(64) Colouring {};'
finds drivers/one/main.cpp 'namespace keel {' 'template <class T>' 'struct Colouring {' '};'
passes lib/b/second.cpp 'namespace keel {' 'namespace {' 'struct Colouring {' '};'
passes lib/b/second.hpp 'namespace keel::ode {' 'struct Colouring {' '};'
passes lib/b/second.hpp 'namespace keel {' 'struct Colouring;' 'struct Shape {' '  struct Colouring {};' '};'
echo 'struct Run {};' | tee drivers/one/main.cpp >drivers/two/main.cpp
"$check" drivers/*/main.cpp
