# The example recomputes the divergence from its own flow, so that column judges Keel's pressure.
set -eo pipefail
tools/launch 1 "$BUILD/examples/pressure" drivers/ocean/etopo60.cdf 24 | tee "$SCRATCH/table"
grep -q 'precond=column-mg' "$SCRATCH/table"
awk '$1 ~ /^[1-6]$/ && $2 < 1.1e-8 && $3 <= 12 && $5 > $3 { ++good } END { exit good != 6 }' "$SCRATCH/table"

if tools/launch 1 "$BUILD/examples/pressure" "$SCRATCH/missing.cdf" >"$SCRATCH/refusal" 2>&1; then exit 1; fi
grep -q 'cannot read the relief from .*missing.cdf' "$SCRATCH/refusal"
