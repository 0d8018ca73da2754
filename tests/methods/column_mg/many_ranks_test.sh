# Small grids move to every fourth rank and then to one, which takes more ranks than the other tests have.
set -eo pipefail
tools/launch 16 "$BUILD/tests/methods/column_mg/unit" \
  --test-case='narrow polar cells*,the same bits from a stencil*,systems from inside MITgcm' |
  tee "$SCRATCH/log" | sed 's|^cases: |passed, failed, skipped: |'
grep -q '^cases: [23] 0 ' "$SCRATCH/log"
