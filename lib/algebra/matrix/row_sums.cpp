#include "algebra/matrix/row_sums.hpp"

#include <cmath>

namespace keel {

RowSums::RowSums(Matrix& a) {
  if (!a.has_entries()) return;
  const Index n = a.rows();
  const Array<double> diagonal = a.diagonal();
  Array<double> sums(n);
  a.apply(Array<double>(n, 1.0), sums);

  vanishes.resize(n);
  const std::span<std::uint8_t> is_zero = vanishes;
  int zero = 0, not_positive = 0, weak = 0;
  for (Index i = 0; i < n; ++i) {
    const double entry = diagonal[i], sum = sums[i];
    zero |= is_zero[i] = std::abs(sum) <= 4e-15 * std::abs(entry) ? 1 : 0;
    not_positive |= (entry < 0) | ((entry == 0) & (sum != 0));
    weak |= (sum < 0.1 * entry) | (sum > 1.001 * entry);
  }
  Global anywhere[] = {zero, not_positive, weak};
  a.comm().all_reduce(anywhere, Reduce::max);
  any_vanishes = anywhere[0] != 0;
  diagonal_is_positive = anywhere[1] == 0;
  diagonal_dominates = anywhere[2] == 0;
}

}  // namespace keel
