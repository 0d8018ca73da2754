#include "drivers/problems/disguises.hpp"

namespace problems {

// The SplitMix64 generator.
double scatter(std::uint64_t seed, std::int64_t index) {
  std::uint64_t bits = (seed * 0x2545f4914f6cdd1d + static_cast<std::uint64_t>(index) + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return static_cast<double>((bits ^ bits >> 31) >> 11) * 0x1p-52 - 1;
}

void Disguise::for_each_wet_cell(const std::function<void(std::int64_t)>& visit) const {
  for (std::int64_t cell = 0; cell < grid_.cells(); ++cell) {
    if (grid_.is_wet(cell)) visit(cell);
  }
}

Disguise& Disguise::round_entries(std::uint64_t seed) {
  for (std::int64_t k = 0; k < std::ssize(grid_.coefficient); ++k) grid_.coefficient[k] *= 1 + 6e-8 * scatter(seed, k);
  return *this;
}

Disguise& Disguise::sum_diagonal_in_single() {
  for_each_wet_cell([&](std::int64_t cell) {
    float sum = 0;
    for (int point = 1; point < grid_.points; ++point) {
      const auto coupling = static_cast<float>(grid_.at(cell, point));
      grid_.at(cell, point) = coupling;
      sum += grid_.is_wet(grid_.neighbour(cell, point)) ? coupling : 0;
    }
    if (sum != 0) grid_.at(cell, 0) = -sum;
  });
  return *this;
}

Disguise& Disguise::scale_rows(const OfCell& factor) {
  for_each_wet_cell([&](std::int64_t cell) {
    const double of_row = factor(cell);
    for (int point = 0; point < grid_.points; ++point) grid_.at(cell, point) *= of_row;
  });
  return *this;
}

Disguise& Disguise::fix_by_identity(const Cells& which, double diagonal) {
  for_each_wet_cell([&](std::int64_t cell) {
    for (int point = 0; point < grid_.points && which(cell); ++point) grid_.at(cell, point) = point == 0 ? diagonal : 0;
  });
  return *this;
}

Disguise& Disguise::fix_by_penalty(const Cells& which, double penalty) {
  for_each_wet_cell([&](std::int64_t cell) { grid_.at(cell, 0) += which(cell) ? penalty : 0; });
  return *this;
}

Disguise& Disguise::eliminate(const Cells& which) {
  for_each_wet_cell([&](std::int64_t cell) {
    for (int point = 1; point < grid_.points; ++point) {
      const std::int64_t other = grid_.neighbour(cell, point);
      if (which(cell) || (grid_.is_wet(other) && which(other))) grid_.at(cell, point) = 0;
    }
  });
  return *this;
}

GridSystem Disguise::with_solution(const Values& x) const {
  GridSystem system = grid_;
  system.b = system.plane_of(system.to_csr().multiply(system.wet_values(x)));
  return system;
}

}  // namespace problems
