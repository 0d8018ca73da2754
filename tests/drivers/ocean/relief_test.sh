#!/usr/bin/env bash
# One sea floor, stored in many ways, gives one ocean. What is ambiguous is refused with its cause.
# shellcheck source=/dev/null disable=SC2015 # "a && b || fail" is meant
. tests/drivers/ocean/support.sh

floor='(x > 60 && x < 130 && y > -30) ? 500 : -3000 - 2 * x - 10 * y'
globe=("5 10 36" "-75 10 16" "$floor")
short=(days=0.5 compare=no picture=)

same_ocean() { # what differs, then any settings
  ocean relief=r.nc "${short[@]}" "${@:2}" || fail "$1"
  field ocean.nc zos >found
  agree expected found 1e-6 || fail "$1"
}
expect() { ocean relief=r.nc "${short[@]}" && field ocean.nc zos >expected || fail "the plain file"; }

relief r.nc "${globe[@]}"
expect
says "round the globe; 499 are wet"
field ocean.nc depth | grep -qx "205.000 -45.000 2960" || fail "the depth at 205 E, 45 S"

relief r.nc "5 10 36" "75 -10 16" "$floor" && same_ocean "north to south"
relief r.nc "355 -10 36" "-75 10 16" "$floor" && same_ocean "east to west"
relief r.nc "-175 10 36" "-85 10 18" "$floor" && same_ocean "from -180, with polar rows"
relief r.nc "25 10 37" "-75 10 16" "$floor" && same_ocean "a repeated column"
longitude='l % 360' relief r.nc "185 10 36" "-75 10 16" "$floor" && same_ocean "a jump from 360 to 0"
order='one, lon, lat' relief r.nc "${globe[@]}" && same_ocean "transposed, with one time"
name=bathy stored=-h relief r.nc "${globe[@]}" && same_ocean "depths"
name=depth relief r.nc "${globe[@]}" && same_ocean "heights that are called depth"
name=d stored='h > 0 ? 0 : -h' axes='' relief r.nc "${globe[@]}" && same_ocean "0 on land, and bare axes"
name=d stored='h > 0 ? "NaN" : -h' relief r.nc "${globe[@]}" && same_ocean "NaN on land"
name=d type=float stored='h > 0 ? 1e20 : h' more='d:missing_value = 1e20;' relief r.nc "${globe[@]}"
same_ocean "a missing value on land"
says "77 missing values as land"
name=z type=short stored='h > 0 ? -999 : 2 * (h + 1000)' \
  more='z:scale_factor = 0.5; z:add_offset = -1000.; z:_FillValue = -999s;' relief r.nc "${globe[@]}"
same_ocean "packed"
name=d stored='h > 0 ? 1.00000002e20 : h' more='d:missing_value = 1e20f;' relief r.nc "${globe[@]}"
same_ocean "a float that marks doubles"
name=d stored='h > 0 ? "-Infinity" : h' more='d:_FillValue = -Infinity;' relief r.nc "${globe[@]}" && same_ocean "an infinite mark"
for integer in ushort uint int64 uint64; do
  kind=cdf5 name=d type=$integer stored='h > 0 ? "_" : -h' relief r.nc "${globe[@]}" && same_ocean "unwritten cells of $integer"
done
name=d stored='h > 0 ? -9000 : h' more='d:valid_min = -8000.; lon:valid_range = -180., 180.;' relief r.nc "${globe[@]}"
same_ocean "land below the valid range"
says "77 missing values as land"
for range in '-8000s, 0s' '-5000.f, -1000.f'; do
  name=z type=short stored='h > 0 ? 100 : 2 * (h + 1000)' \
    more="z:scale_factor = 0.5f; z:add_offset = -1000.f; z:valid_range = $range;" relief r.nc "${globe[@]}"
  same_ocean "packed, with the valid range $range"
done
for unsigned in 'd:valid_range = 0s, 254s;' 'd:_Unsigned = "true"; d:missing_value = 255s;' 'd:_Unsigned = "true"; d:valid_max = -2b;'; do
  name=d type=byte stored='h > 0 ? -1 : ((-h - 2000) / 10 + 128) % 256 - 128' \
    more="d:scale_factor = 10.; d:add_offset = 2000.; $unsigned" relief r.nc "${globe[@]}"
  same_ocean "bytes that are unsigned by $unsigned"
done
more='elevation:units = "m\000\000";' relief r.nc "${globe[@]}" && same_ocean "text with terminators"
kind=netCDF-4 stored='h / 1000' more='string elevation:units = "km";' relief r.nc "${globe[@]}" && same_ocean "kilometres"
more='double mask(lat, lon);' relief r.nc "${globe[@]}" && same_ocean "beside a mask"
more='double depth(lat, lon);' relief r.nc "${globe[@]}"
refused "several variables could be the relief: elevation, depth" relief=r.nc
refused 'relief_variable is "h", but the maps here are: elevation, depth' relief=r.nc relief_variable=h
same_ocean "a chosen variable" relief_variable=elevation

region=("-40 5 17" "10 5 9" 'y > 40 && x > 300 ? 300 : -2000 - 10 * y')
relief r.nc "${region[@]}"
expect
says "closed by walls"
longitude='l < 45 ? l : l + 275' relief r.nc "0 5 17" "${region[@]:1}" && same_ocean "a region split at Greenwich"
name=b stored=-h more='b:positive = "down";' relief r.nc "${region[@]}" && same_ocean "a declared sign"
name=b stored=-h relief r.nc "${region[@]}"
refused "cannot tell whether b holds heights or depths" relief=r.nc
same_ocean "a chosen sign" relief_positive=down

stored=-h more='elevation:positive = "up";' relief r.nc "${globe[@]}" && refused "land would outweigh the sea" relief=r.nc
more='elevation:positive = "up";' relief r.nc "0 1 4" "0 1 4" 100 && refused "there is no sea" relief=r.nc
stored='h > 0 ? -99999 : h' relief r.nc "${globe[@]}" && refused "declare it as _FillValue" relief=r.nc
more='elevation:units = "K";' relief r.nc "${globe[@]}" && refused "not a known length" relief=r.nc
latitude='l * l / 100' relief r.nc "0 5 8" "10 10 7" -100 && refused "lat is not evenly spaced" relief=r.nc
axes='lon:units = "radians";' relief r.nc "${globe[@]}" && refused "not in degrees" relief=r.nc
axes='lon:standard_name = "grid_longitude";' relief r.nc "${globe[@]}" && refused "no variable lies on a regular" relief=r.nc
order='two, lat, lon' relief r.nc "${globe[@]}" && refused "has 2 levels or times" relief=r.nc
more='elevation:scale_factor = 1., 2.;' relief r.nc "${globe[@]}" && refused "scale_factor should hold 1 but holds 2" relief=r.nc
more='elevation:valid_min = "low";' relief r.nc "${globe[@]}" && refused "valid_min is not a number" relief=r.nc
bare() { # the lengths of lon and time, in a file without values
  ncgen -k netCDF-4 -o r.nc <<<"netcdf r { dimensions: lon = $1; lat = 4; time = $2;
    variables: byte lon(lon); double lat(lat); byte z(time, lat, lon); }" || fail "ncgen $*"
}
bare 4294967332LL 1 && refused "a dimension has more than 2147483647 points" relief=r.nc
bare 4 unlimited && refused "z is empty" relief=r.nc
relief r.nc "${globe[@]}" && head -c -8 r.nc >cut.nc && refused "cut short" relief=cut.nc
echo text >text.nc && refused "Unknown file format" relief=text.nc
refused 'there is no file "absent.nc"' relief=absent.nc
refused "would destroy the relief" relief=r.nc output=./r.nc
