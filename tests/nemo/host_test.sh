#!/usr/bin/env bash
# The stand-in host runs both ways on the 1 degree relief, with a T fold and a removed subdomain.
set -eo pipefail
tools/launch 2 "$BUILD/bin/keel-nemo-host" 4 3 1 | tee "$SCRATCH/log"
grep -q "The sea levels agree" "$SCRATCH/log"
