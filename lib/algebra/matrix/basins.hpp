#pragma once

#include "algebra/matrix/row_sums.hpp"

namespace keel {

// The constant null vectors of a symmetric matrix: one for each connected set of rows that all sum to zero, like a
// basin under a rigid lid. An empty row is a basin of its own.
class Basins {
 public:
  // Collective. Null if the matrix has no such vector, or is not symmetric.
  static std::unique_ptr<Basins> find(Matrix& a, const RowSums& sums);
  static std::unique_ptr<Basins> find(Matrix& a) { return find(a, RowSums(a)); }

  Global count() const { return count_; }

  // Collective: takes each basin's mean out of x, and writes what it took to `means`.
  // The bits do not depend on ranks or threads.
  void remove_means(Vector x, Vector means);

  // basin[i] is -1 outside basins, and otherwise a position in `roots`: the basins' first rows, ascending.
  Basins(Matrix& a, Array<Index> basin, std::span<const Global> roots);

 private:
  void total_over_ranks();

  Communicator& comm_;
  Array<Index> basin_;
  Halo roots_;
  Array<Global> sum_, at_root_;
  Array<double> size_, mean_;
  Global count_ = 0, largest_size_ = 1;
};

}  // namespace keel
