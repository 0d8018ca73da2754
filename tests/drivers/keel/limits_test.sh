#!/usr/bin/env bash
# Under a cap on memory, the command solves or says why not. It is never killed.
set -u
keel=$(realpath "$BUILD/bin/keel")
cd "$SCRATCH" || exit 1
export OMP_NUM_THREADS=2 OPENBLAS_NUM_THREADS=1
megabytes=400

fail() { echo "FAILED under a cap of $megabytes MB: $*" && head -n 5 log && exit 1; }
capped() { # sanitizers need terabytes of address space
  ([ -n "${KEEL_SANITIZE:-}" ] || ulimit -v $((megabytes * 1024)) && exec "$keel" "$@") >log 2>&1
}
refused() { # the cause, then the arguments
  capped "${@:2}"
  if [ $? -ne 2 ] || ! grep -qF -- "$1" log; then fail "expected exit status 2 and the words: $1"; fi
}
market() { printf '%%%%MatrixMarket matrix %s real general\n%b\n' "$1" "$2"; }
boeing() { printf 'Title\n3 1 1 1 0\nRUA %s 0\n(2I2) (1I2) (1F4.1)\n 1 2\n 1\n 1.0\n' "$1"; }
refused_as_file_and_pipe() { # the cause for each, with the text on standard input
  cat >bad.mtx
  refused "$1" info bad.mtx
  refused "$2" solve <(cat bad.mtx)
}

awk 'BEGIN { m = 100; print "%%MatrixMarket matrix coordinate real symmetric"; print m * m, m * m, m * (3 * m - 2)
  for (k = 1; k <= m * m; k++) { print k, k, 4; if (k % m != 1) print k, k - 1, -1; if (k > m) print k, k - m, -1 } }' >A.mtx

refused_as_file_and_pipe 'limit of 2147418112' 'limit of 2147418112' < <(market coordinate '2147418113 2147418113 1\n1 1 1')
refused_as_file_and_pipe '1000000 empty rows' '1000000 empty rows' < <(market coordinate '2147418112 2147418112 1\n1 1 1')
refused_as_file_and_pipe 'can hold' 'ends after 1 of' < <(market coordinate '9 9 2000000000\n1 1 1')
refused_as_file_and_pipe 'can hold' 'limit of 2147418112' < <(market array '2000000000 2000000000\n1')
refused_as_file_and_pipe 'can hold' 'ends after 1 of' < <(market array '40000 40000\n1')
refused_as_file_and_pipe 'can hold' 'cover 1 entries' < <(boeing '1 1 2000000000')
refused_as_file_and_pipe 'can hold' 'pointer' < <(boeing '2000000000 2000000000 1')
refused '10000 x 1 are needed' solve A.mtx --rhs <(market coordinate '2000000000 1 1\n1 1 1')
refused 'longer than the limit of 1048576' info /dev/zero
refused 'from 1 to 2000' solve A.mtx method=gmres restart=2000000000
refused 'limit of 65536 characters' solve A.mtx "dump=$(printf '%065536d' 0)"

[ -z "${KEEL_SANITIZE:-}" ] || exit 0
capped solve A.mtx threads=1024 || fail "more threads than there is room for"
OMP_STACKSIZE=1G capped solve A.mtx threads=2 || fail "a stack that there is no room for"
megabytes=150
refused 'out of memory in the set-up of method=gmres' solve A.mtx method=gmres restart=2000
refused 'out of memory while reading' info <(market coordinate '9 9 2000000000' && yes '1 1 1')

# From the least that lets the program load, up to what the solve needs.
for ((megabytes = 10; ; megabytes += 12)); do
  [ $megabytes -le 400 ] || fail "a small system is not solved"
  capped --version || continue
  capped solve A.mtx && break
  if [ $? -ne 2 ] || ! grep -q 'memory' log; then fail "expected a solution or a lack of memory"; fi
done
