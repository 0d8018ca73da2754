#pragma once

#include <optional>

#include "solvers/ode/jacobian.hpp"

namespace keel {

// Where the factors L and U of shift B - A have entries, on a single rank, for one sequence of pivots.
// Elimination goes row by row. Step k takes its pivot from row_of[k] and column_of[k].
//
// Of a dense or banded Jacobian only the entries count that have been seen to differ from zero. Rows then keep their
// order, so entries that an earlier problem has added change no bit of a result.
class LuPattern {
 public:
  // Up to here all entries count, since looking for zeros would cost more than computing with them.
  static constexpr Index most_tiny_rows = 6;

  // A dense or banded Jacobian, for which the pattern is found as values come.
  explicit LuPattern(const Shape& shape);
  // A sparse one, in an order with little fill, unless a factorisation would pass these limits.
  static std::optional<LuPattern> of_sparse(const Shape& shape, double most_operations, double most_entries);

  // Takes in the entries of A and B that are not zero. True if that has changed the pattern.
  bool cover(ConstVector a, ConstVector b);
  // Chooses the pivots for these values, by threshold pivoting within each row. False if a row vanishes.
  bool choose_pivots(double shift, ConstVector a, ConstVector b, ConstVector column_sizes);
  // Goes back to the diagonal. True if that has changed the pattern.
  bool forget_pivots();
  // Whether the factors are a full square in the order of the unknowns.
  bool is_plain_square() const {
    return !has_chosen_pivots_ && shape_->is_band() && start.back() == Global{shape_->rows()} * shape_->rows();
  }
  // How many entries to keep room for.
  std::size_t capacity() const { return column.capacity(); }

  Array<Index> row_of, column_of;
  // Step k has the entries start[k] to start[k + 1]: those of L, then its pivot at diagonal[k], then those of U.
  Array<Index> start, diagonal;
  Array<Index> column;  // as the number of the step that eliminates it
  Array<Index> source;  // among the entries of the Shape; one past them for fill

 private:
  bool analyse(double most_operations = INFINITY, double most_entries = INFINITY);
  void mark(Index step);
  template <class Visit>
  void take_marks(const Visit& visit);

  const Shape* shape_;
  Array<std::uint8_t> is_used_;  // for each entry of the Shape
  bool has_chosen_pivots_ = false;
  Array<Index> step_of_column_, source_by_step_;
  Array<std::uint64_t> marks_;  // a set of steps
  Index lowest_mark_ = 0, highest_mark_ = 0;
  Csr upper_;  // while pivots are chosen: the rows of U, by their first column numbers
  Array<double> row_;
  Array<Index> touched_;
};

}  // namespace keel
