#!/usr/bin/env bash
# The command keel, as a user runs it.
set -u
keel=$(realpath "$BUILD/bin/keel")
launch=$PWD/tools/launch
cd "$SCRATCH" || exit 1
passed=0 failed=0

check() {
  if "$@"; then
    passed=$((passed + 1))
  else
    failed=$((failed + 1))
    echo "line ${BASH_LINENO[-2]} failed: $*" && head -n 20 out err
  fi
}
ends_with() { # an exit status, then the command
  local status=0
  "${@:2}" >out 2>err || status=$?
  [ $status -eq "$1" ]
}
expect() { # an exit status, words of the output or the messages, then keel's arguments
  check ends_with "$1" "$keel" "${@:3}"
  check grep -qF -- "$2" out err
}
holds_squares() { # x_i = i^2, for i up to $2
  awk -v n="$2" 'NR > 2 { i = NR - 2; if (($1 - i * i) ^ 2 > 1e-10) bad = 1 } END { exit bad || i != n }' "$1"
}
tridiagonal() { # (-1, 2, -1) of order $1
  awk -v n="$1" 'BEGIN { print "%%MatrixMarket matrix coordinate real symmetric"; print n, n, 2 * n - 1
    for (i = 1; i <= n; i++) { print i, i, 2; if (i < n) print i + 1, i, -1 } }'
}

tridiagonal 50 >A.mtx
tridiagonal 2 >two.mtx
tridiagonal 100000 >long.mtx
{ printf '%%%%MatrixMarket matrix array real general\n50 1\n' && yes -- -2 | head -n 49 && echo 2599; } >b.mtx
printf '%%%%MatrixMarket matrix coordinate real general\n3 3 5\n1 1 4\n1 3 -1\n2 1 5\n3 2 1\n3 3 -1\n' >B.mtx

expect 0 'keel solve A.mtx' --help
expect 0 'keel 1.' --version
expect 2 'no command'
expect 2 'unknown command "slove"' slove A.mtx
expect 2 'no matrix file' solve
expect 2 'unknown flag "--rtol=1"' solve A.mtx --rtol=1
expect 2 '--out needs a value' solve A.mtx --out
expect 2 'follows --rhs' solve A.mtx b.mtx
expect 2 'unknown option "rtoll"' solve missing.mtx rtoll=1
expect 2 'cannot open missing.mtx' solve missing.mtx
expect 2 'cannot read .' solve .
expect 2 '2 x 1 are needed' solve two.mtx --rhs b.mtx
expect 2 'would overwrite A.mtx' solve A.mtx --out ./A.mtx
expect 2 'cannot write no/x.mtx' solve A.mtx --out no/x.mtx

expect 0 'solved in' solve A.mtx --rhs b.mtx --out x.mtx rtol=1e-13
check holds_squares x.mtx 50
expect 0 'solved in' solve <(cat A.mtx) 'method=gmres precond=ilu0'
expect 1 'maxit=2' solve A.mtx --out x.mtx method=cg maxit=2
check holds_squares x.mtx 50
expect 1 'row 2' solve B.mtx method=gmres precond=jacobi
expect 0 '"solved": true' solve A.mtx --json monitor=yes explain=yes
check test "$(wc -l <out)" -eq 1
expect 2 '"status": "bad file"' solve b.mtx --json
check ends_with 2 sh -c "'$keel' solve A.mtx >/dev/full"

# The files that users bring: packed, in an archive, and b as bare numbers.
{ head -c 300 A.mtx | gzip -1 && tail -c +301 A.mtx | gzip -9; } >A.mtx.gz
tail -n 50 b.mtx | gzip >b.txt.gz
expect 0 'solved in' solve A.mtx.gz --rhs b.txt.gz --out unpacked.mtx rtol=1e-13
check holds_squares unpacked.mtx 50
expect 0 '299998; 3.0 in a row' info <(gzip <long.mtx)
expect 2 'truncated' info <(gzip <long.mtx | head -c 200000)
expect 2 'tar archive' solve <(tar -cz --format=gnu A.mtx)

# The second unknown hardly shows in the residual.
printf '%%%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 1e-6\n' >weak.mtx
expect 0 'x is off by up to 1.0e+00' solve weak.mtx method=cg precond=none rtol=1e-4
expect 0 '"notes": []' solve A.mtx --json
expect 1 'backward    1.00e+00' solve A.mtx maxit=0 method=cg # x = 0 needs all of b to be wrong

# A full disk leaves the old file as it was, and nothing beside it.
if [ "${KEEL_SANITIZE:-}" != thread ]; then # which writes a large file of its own
  check ends_with 2 sh -c "ulimit -f 8 && '$keel' solve long.mtx method=ilu0 --out x.mtx"
fi
check holds_squares x.mtx 50
check test -z "$(find . -name '*.part')"

odd=$'a=<b>&"\\\t\xff.mtx'
cp A.mtx "$odd"
expect 0 $'"a=<b>&\\"\\\\\\u0009\xef\xbf\xbd.mtx"' solve "$odd" --json --plot plot.svg method=cg
check grep -qF 'a=&#60;b&#62;&#38;&#34;' plot.svg
check test "$(grep polyline plot.svg | grep -o , | wc -l)" -eq 26 # CG takes n / 2 steps on this symmetric b

check ends_with 0 "$launch" 3 "$keel" solve A.mtx --rhs b.mtx --out x3.mtx rtol=1e-13 --json
check holds_squares x3.mtx 50
check test "$(grep -c '"ranks": 3' out)" -eq 1
check ends_with 0 "$launch" 3 "$keel" solve two.mtx
check ends_with 2 "$launch" 2 "$keel" solve b.mtx
check test "$(grep -c 'not square' err)" -eq 1

expect 0 '"symmetry": "symmetric"' info A.mtx --json
check grep -qF '"dominant_rows": 50, "strictly_dominant_rows": 2,' out
expect 0 '1 below the diagonal, 2 above' info B.mtx
check grep -qF '1 positive, 1 negative, 1 zero' out
check grep -qF 'nonsymmetric' out

expect 0 'rtol=1e-8' methods
expect 0 'restart=30' methods GMRES
expect 0 '"default": "1e-8"' methods --json
expect 0 '| Option | Default |' methods --markdown
expect 2 'unknown method "gmers"' methods gmers

expect 0 'The fastest:' tune A.mtx rtol=1e-12 --rhs b.mtx
expect 0 'solved in' solve A.mtx --rhs b.mtx --out tuned.mtx "$(tail -n 1 out)"
check holds_squares tuned.mtx 50
expect 2 'chooses the method' tune A.mtx method=cg
expect 2 '--seconds takes' tune A.mtx --seconds 0
expect 1 'no configuration' tune A.mtx maxit=0 # deflation would solve b = A*1 without a step
# Plain CG would need 50000 steps here.
"$keel" tune long.mtx rtol=0 maxit=1e9 --seconds 0.9 --json --progress >out 2>err
check grep -qF '"status": "out of time"' out
check grep -qF 'trying ' err
check ends_with 1 "$launch" 2 "$keel" tune long.mtx rtol=0 maxit=1e9 --seconds 0.6
check grep -qF 'stopped after' out
check ends_with 0 "$launch" 2 "$keel" tune A.mtx --json
check grep -qF '"best": "method=' out

echo "cases: $passed $failed 0"
[ $failed -eq 0 ]
