#pragma once

#include <string>

#include "drivers/problems/system.hpp"

namespace problems {

// An ocean of fixed levels with partial cells, in metres and seconds.
struct LevelOcean {
  std::int64_t nx = 0, ny = 0;
  bool cyclic_x = false, cyclic_y = false;
  char fold = 0;
  Values depth;      // of each column, x fastest; 0 on land
  Values ice_draft;  // how far below sea level each column begins; empty without ice shelves
  Values dx;         // of each row
  double dy = 0;
  Values dz;       // of each level, from the top
  double tau = 0;  // the time step of the implicit free surface; infinite for a rigid lid
};

// Thicknesses that grow by a constant factor and add up to the bottom.
Values stretched_levels(int levels, double factor, double bottom);

// The 7-point equation for the non-hydrostatic pressure. b is the divergence of a rough flow.
GridSystem pressure_equation(const LevelOcean& ocean);

// The Luzon Strait on n x n cells, 192 km across, over NOAA's relief at 1/12 degree.
LevelOcean luzon_strait(int n = 192, int levels = 48);
// The world ocean on the relief of that name.
LevelOcean world_ocean(const std::string& relief = "etopo60", int levels = 40);
// A doubly periodic box of cubes under a rigid lid, as for deep convection.
LevelOcean convection_box(int n = 128, int levels = 64);

}  // namespace problems
