#pragma once

#include "drivers/problems/system.hpp"

namespace problems {

// How tightly the fields are coupled within one time step.
struct Regime {
  const char* name;
  double time_step, opacity, ion_exchange;
};

inline constexpr std::array<Regime, 5> regimes = {{{"weak", 1e-3, 0.1, 1},
                                                   {"medium", 1e-2, 1, 1e2},
                                                   {"strong", 0.1, 10, 1e4},
                                                   {"radiative", 0.1, 10, 1},
                                                   {"ionic", 0.1, 1e-2, 1e4}}};

// The unit square or cube with n cells a side, x fastest. The fields are the groups, the electrons and the ions.
struct RadiationGrid {
  std::int64_t n = 0;
  int dimensions = 2;
  int groups = 20;
  // The cells are cut into this many even runs, whose unknowns come field after field. 1 gives whole fields, the
  // number of ranks gives every rank all fields, and cells() interleaves them.
  std::int64_t runs = 1;

  std::int64_t cells() const { return dimensions == 2 ? n * n : n * n * n; }
  int fields() const { return groups + 2; }
  std::int64_t first_cell(std::int64_t run) const { return cells() * run / runs; }
  std::int64_t row(int field, std::int64_t cell) const;
  // The field of each row, from 1: the vector to attach as "fields".
  Values labels() const;
};

// One backward Euler step of multigroup radiation diffusion with frozen coefficients: a heat front inside a dense
// shell, between reflecting walls. The exchange terms conserve energy, so the matrix is an M-matrix.
CsrSystem radiation_diffusion(const RadiationGrid& grid, const Regime& regime);

}  // namespace problems
