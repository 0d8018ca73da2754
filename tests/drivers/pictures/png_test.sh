#!/usr/bin/env bash
# What the PNG writer encodes, gzip's inflate gives back.
set -euxo pipefail
round_trip() { # width, height, and the pixel as an awk expression in x and y
  awk "BEGIN { print $1, $2; for (y = 0; y < $2; ++y) for (x = 0; x < $1; ++x) print ($3) }" >"$SCRATCH/pixels"
  "$BUILD/tests/drivers/pictures/write_png" "$SCRATCH/picture.png" <"$SCRATCH/pixels"
  tests/support/decode_png "$SCRATCH/picture.png" | cmp "$SCRATCH/pixels" -
}
round_trip 1 1 255
round_trip 256 3 '(x + 85 * y) % 256'                # every literal
round_trip 300 300 'x <= y ? 1 + y % 2 : 3 + y % 2'  # runs of every length
round_trip 777 4 'x * x % 251'                       # rows that repeat
round_trip 32767 2 'x * x % 251'                     # the farthest match that deflate has
round_trip 32768 2 'x * x % 251'
