#pragma once

#include <functional>

#include "drivers/problems/system.hpp"

namespace problems {

// Changes a system in the ways that models assemble it. Each keeps the equations as they are, or all but.
// Rows are cells here; land is left alone.
class Disguise {
 public:
  explicit Disguise(GridSystem clean) : grid_(std::move(clean)) {}

  using OfCell = std::function<double(std::int64_t cell)>;
  using Cells = std::function<bool(std::int64_t cell)>;

  // Every entry is off by up to 6e-8 of itself, as after single precision. The seed picks the errors.
  Disguise& round_entries(std::uint64_t seed);
  // The couplings are rounded to single precision, and the diagonal is minus their sum in that precision.
  Disguise& sum_diagonal_in_single();
  Disguise& scale_rows(const OfCell& factor);
  // The rows become `diagonal` times those of the identity. Their columns stay.
  Disguise& fix_by_identity(const Cells& which, double diagonal = 1);
  Disguise& fix_by_penalty(const Cells& which, double penalty);
  // The clean form of those two: the rows stand alone, with the diagonal that they had, and their columns are gone.
  Disguise& eliminate(const Cells& which);

  // With b = A x, for x on all cells.
  GridSystem with_solution(const Values& x) const;
  const GridSystem& grid() const { return grid_; }

 private:
  void for_each_wet_cell(const std::function<void(std::int64_t cell)>& visit) const;

  GridSystem grid_;
};

// Uniform in [-1, 1), and a function of its arguments alone.
double scatter(std::uint64_t seed, std::int64_t index);

}  // namespace problems
