#!/bin/sh
# The restarts on five ranks, where the other cases stop at four.
set -e
tools/launch 5 "$BUILD/tests/solvers/linear/unit" --test-suite=ranks --test-case='restart: *ends with the same bits*,restart: three dim*' >"$SCRATCH/log" ||
  { sed 's/^cases: /passed, failed, skipped: /' "$SCRATCH/log" && exit 1; }
grep -qx 'cases: 3 0 0' "$SCRATCH/log" || { echo "These titles no longer name three cases." && exit 1; }
