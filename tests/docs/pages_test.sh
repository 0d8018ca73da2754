#!/usr/bin/env bash
# The options page is what the registry gives (make options-page), and every link between pages leads somewhere.
set -euo pipefail
"$BUILD/tests/prefix/bin/keel" methods --markdown | diff docs/options.md -
for page in README.md docs/*.md docs/methods/*.md; do
  for target in $(grep -o ']([a-z0-9_./-]\+[#)]' "$page" | sed 's/^](//; s/[#)]$//' || true); do
    [ -e "$(dirname "$page")/$target" ] || { echo "$page links to the missing $target"; exit 1; }
  done
done
