#!/usr/bin/env bash
# The stand-in host runs both ways on the 1 degree relief, with a T fold and a removed subdomain.
set -eo pipefail
KEEL_OPTIONS="dump=$SCRATCH/system" tools/launch 2 "$BUILD/bin/keel-nemo-host" 4 3 1 | tee "$SCRATCH/log"
grep -q "The sea levels agree" "$SCRATCH/log"

# The matrix that the adapter makes of the divided rows is symmetric to the last digit.
grep -v '^%' "$SCRATCH/system.mtx" | awk 'NR > 1 { entry[$1, $2] = $3 }
  END { for (key in entry) { split(key, at, SUBSEP); if (entry[at[2], at[1]] "" != entry[key] "") exit 1 } exit NR < 100000 }'
