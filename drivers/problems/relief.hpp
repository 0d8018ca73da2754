#pragma once

#include "drivers/problems/system.hpp"

namespace problems {

// The sea floor between 80 S and 80 N on a regular grid that circles the globe.
struct Relief {
  std::int64_t nx = 0, ny = 0;
  double spacing = 0;  // radians
  Values latitude;     // of each row, radians
  Values depth;        // metres, at least 10 at sea and 0 on land; x fastest
};

// NOAA's "etopo60" (1 degree; shipped), "etopo20" or "etopo5". The finer ones come from Debian's ferret-datasets,
// or from the folder that KEEL_RELIEF names. Run from the top of the source tree.
Relief read_etopo(const std::string& name);

}  // namespace problems
