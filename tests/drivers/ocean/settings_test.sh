#!/usr/bin/env bash
# Namelists as people save them are read alike, and mistakes are named with their line.
# shellcheck source=/dev/null disable=SC2015,SC2154 # "a && b || fail" is meant, and support.sh sets top
. tests/drivers/ocean/support.sh

relief "it's.nc" "5 10 36" "-75 10 16" -4000
cat >plain.nml <<'END'
A title, and another model's group.
&other days = 99 /
&OCEAN  ! a comment with a / and a '
  Relief = 'it''s.nc', DAYS = 2.5d-1
  time_step=3600,wind_stress = -.25
  compare = F, picture = ""
/
END
reads() { ocean "$@" || fail "$*"; says "6 steps of 3600 s; wind stress -0.25 N/m2"; }
reads plain.nml
[ -e ocean.nc ] && [ ! -e ocean.png ] || fail "the outputs"
{ printf '\357\273\277' && sed '1,2d; s/$/\r/' plain.nml; } >windows.nml && reads windows.nml
iconv -t UTF-16 plain.nml >wide.nml && reads wide.nml
printf '%s' "$(sed 's|^/|\&end|' plain.nml)" >old.nml && reads old.nml
ocean plain.nml days=0.5 && says "12 steps" || fail "the command line overrides the namelist"

# The shipped namelist holds the defaults.
ocean relief="it's.nc" compare=no && mv ocean.nc default.nc || fail "the defaults"
ocean "$top/drivers/ocean/ocean.nml" relief="it's.nc" compare=no && cmp ocean.nc default.nc || fail "ocean.nml"

wrong() { printf '&ocean\n%b\n' "$2" >bad.nml && refused "$1" bad.nml; }
wrong 'line 3: there is no setting "dayz"' '\ndayz = 3 /'
wrong 'line 2: days is "ten", but must be a number' 'days = ten /'
wrong 'days is "-1"' 'days = -1 /'
wrong 'must be .true. or .false.' 'compare = fast /'
wrong 'decimals take a point' 'wind_stress = 0,5 /'
wrong 'would end the group' 'days = 1/2\n/'
wrong 'goes in quotes' 'relief = /data/floor.nc\n/'
wrong 'days has no value' 'days =\ntime_step = 60 /'
wrong 'closing quote' "relief = 'floor.nc\n/"
wrong 'does not end with /' 'days = 1'
wrong 'a second group' '/\n&ocean days = 1 /'
wrong 'more than 1000 settings' "$(yes 'days = 1' | head -n 1001) /"
refused "is longer than 1000000 bytes" /dev/zero
refused "a number from 0 to 100000" plain.nml days=1e999
refused "more than 1e9 steps" plain.nml time_step=1e-300
refused "has no namelist group &ocean" /dev/null
refused "there is no file" absent.nml
refused "the Coriolis force allows at most" plain.nml time_step=86400
refused "precond" plain.nml solver=precond=nonsense
refused "cannot write" plain.nml output=absent/ocean.nc
refused "would destroy the namelist" plain.nml picture=plain.nml
cmp ocean.nc default.nc || fail "a refused run changed the last output"

on_ranks 2 plain.nml "solver=method=cg precond=jacobi maxit=1"
[ $? -eq 1 ] && [ "$(grep -c 'keel-ocean: step 1: .*iteration limit' log)" -eq 1 ] || fail "an unsolved step"
on_ranks 2 relief=absent.nc
[ $? -eq 2 ] && [ "$(grep -c 'keel-ocean: there is no file' log)" -eq 1 ] || fail "an error that only rank 0 meets"

# A grid of 2,000 x 1,000 cells, all of one depth, needs 256 MB for the model's constant fields alone.
[ -z "${KEEL_SANITIZE:-}" ] || exit 0
ncgen -o fine.nc <<END || fail "ncgen"
netcdf fine { dimensions: lon = 2000; lat = 1000;
  variables: double lon(lon); lon:units = "degrees_east"; double lat(lat); lat:units = "degrees_north";
  byte elevation(lat, lon); elevation:add_offset = -4000.;
  data: lon = $(seq 2000 | sed 's/$/e-2/' | paste -sd,); lat = $(seq 1000 | sed 's/$/e-2/' | paste -sd,);
  elevation = $(yes 0 | head -n 2000000 | paste -sd,); }
END
for ((megabytes = 200; ; megabytes += 150)); do # the least cap that lets MPI and a small run through
  (ulimit -v $((megabytes * 1024)) && ocean plain.nml) 2>/dev/null && break
  [ $megabytes -lt 2000 ] || fail "a small run under a cap on memory"
done
(ulimit -v $((megabytes * 1024)) && refused "out of memory" plain.nml relief=fine.nc)
