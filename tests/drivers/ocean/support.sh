# What the tests of keel-ocean share. They work in SCRATCH.
top=$PWD
program=$(realpath "$BUILD/bin/keel-ocean")
cd "$SCRATCH" || exit 1

fail() { echo "FAILED: $*" && cat log && exit 1; }

# One rank without mpirun, which is much quicker to start.
ocean() {
  OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self OMPI_MCA_osc=sm \
    OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$program" "$@" >log 2>&1
}
on_ranks() { "$top/tools/launch" "$1" "$program" "${@:2}" >log 2>&1; }
says() { grep -qF -- "$1" log || fail "expected the words: $1"; }

refused() { # the cause, then the arguments
  ocean "${@:2}"
  [ $? -eq 2 ] || fail "expected exit status 2 from: ${*:2}"
  says "$1"
}

# Prints "longitude latitude value" for each wet cell, with longitudes from 0 to 360.
field() { # file, variable
  ncdump -p 9,17 -v "lon,lat,$2" "$1" | sed '1,/^data:/d' | tr -s ', ;\n' '\n' | awk -v wanted="$2" '
    /^[a-z]+$/ { name = $1; n = 0; next }
    $1 == "=" || $1 == "}" || $1 == "" { next }
    name == "lon" { lon[n++] = $1; nx = n }
    name == "lat" { lat[n++] = $1 }
    name == wanted { if ($1 != "_") printf "%.3f %.3f %s\n", (lon[n % nx] + 720) % 360, lat[int(n / nx)], $1; n++ }'
}

agree() { # two outputs of `field`, and the largest difference as a share of the largest value
  awk -v tolerance="$3" 'function abs(x) { return x < 0 ? -x : x }
    NR == FNR { known[$1, $2] = $3; cells++; if (abs($3) > largest) largest = abs($3); next }
    !(($1, $2) in known) || abs($3 - known[$1, $2]) > tolerance * largest { print "differs at", $0; exit }
    { cells-- }
    END { exit cells != 0 || largest == 0 }' "$1" "$2"
}

# Writes a relief whose height is an awk expression in x (0 to 360) and y.
# The variables below change how it is stored; h is the height.
relief() { # file, "first step count" of the longitudes, the same of the latitudes, height
  awk -v lons="$2" -v lats="$3" -v name="${name:-elevation}" -v type="${type:-double}" -v order="${order:-lat, lon}" \
    -v more="${more:-}" -v axes="${axes-lon:units = \"degrees_east\"; lat:units = \"degrees_north\";}" '
    function longitude(i,  l) { l = a[1] + i * a[2]; return '"${longitude:-l}"' }
    function latitude(j,  l) { l = b[1] + j * b[2]; return '"${latitude:-l}"' }
    function value(i, j,  x, y, h) { x = (longitude(i) + 720) % 360; y = latitude(j); h = '"$4"'; return '"${stored:-h}"' }
    BEGIN {
      split(lons, a); split(lats, b); nx = a[3]; ny = b[3]
      print "netcdf r { dimensions: lon =", nx, "; lat =", ny, "; one = 1; two = 2;"
      print "variables: double lon(lon); double lat(lat);", type, name "(" order ");", axes, more, "data:"
      for (i = 0; i < nx; i++) print (i ? "," : "lon ="), longitude(i)
      for (j = 0; j < ny; j++) print (j ? "," : "; lat ="), latitude(j)
      for (k = 0; k < nx * ny * (order ~ /two/ ? 2 : 1); k++)
        print (k ? "," : "; " name " ="), (order ~ /lon, lat/ ? value(int(k / ny), k % ny) : value(k % nx, int(k / nx)))
      print "; }"
    }' | ncgen -k "${kind:-classic}" -o "$1" || fail "ncgen $1"
}
