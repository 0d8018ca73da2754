#!/usr/bin/env bash
# tools/require waits while another process holds apt's lock, and stops at any other failure. A stand-in plays apt.
set -euxo pipefail
cat >"$SCRATCH/apt-get" <<'END'
#!/bin/sh
echo "$*" >>"$SCRATCH/calls"
case "$(wc -l <"$SCRATCH/calls") $FAULT" in
  '1 lock') echo 'E: Could not get lock /var/lib/apt/lists/lock. It is held by process 7 (apt-get)' >&2 && exit 100 ;;
  '3 lock') echo 'E: Could not get lock /var/lib/dpkg/lock-frontend. It is held by process 7 (apt)' >&2 && exit 100 ;;
  '2 package') echo 'E: Unable to locate package ferret-datasets' >&2 && exit 100 ;;
esac
END
printf '#!/bin/sh\nexec "$@"\n' >"$SCRATCH/sudo"
printf '#!/bin/sh\n' >"$SCRATCH/sleep"
chmod +x "$SCRATCH"/{apt-get,sudo,sleep}
export PATH=$SCRATCH:$PATH KEEL_RELIEF=$SCRATCH/none

FAULT=lock tools/require relief | grep 'Waiting'
test "$(grep -c update "$SCRATCH/calls") $(grep -c 'install.* ferret-datasets' "$SCRATCH/calls")" = '2 2'
rm "$SCRATCH/calls"
if FAULT=package tools/require relief 2>"$SCRATCH/log"; then exit 1; fi
grep 'Unable to locate' "$SCRATCH/log"
test "$(wc -l <"$SCRATCH/calls")" = 2
