#pragma once

#include "algebra/matrix/distributed_csr.hpp"
#include "algebra/matrix/extended_vector.hpp"
#include "solvers/ode/ode_options.hpp"
#include "solvers/ode/system.hpp"

namespace keel {

// Where the entries of B / h - A may lie, and how they are stored: row after row, by ascending column.
// A dense matrix is a full band. A band's rows are all equally long, with zeros where they leave the matrix.
// Columns are positions in a vector that columns() has extended.
class Shape {
 public:
  static constexpr Global max_dense_rows = 8192;

  // Collective.
  Shape(const SharedCommunicator& comm, const Partition& partition, const OdeSystem& system, const OdeOptions& options);

  Communicator& comm() const { return *comm_; }
  bool is_band() const { return form_ != Form::sparse; }
  Index lower() const { return lower_; }
  Index upper() const { return upper_; }
  Index rows() const { return rows_; }
  std::size_t entries() const { return row_start(rows()); }
  std::size_t row_start(Index i) const { return is_band() ? i * static_cast<std::size_t>(width()) : sparse_.start[i]; }
  Index row_length(Index i) const { return is_band() ? width() : sparse_.row(i).size(); }
  Index longest_row() const { return longest_row_; }

  // Calls visit(place in the row, column) for each entry of row i that lies inside the matrix.
  template <class Visit>
  void for_row(Index i, const Visit& visit) const {
    if (is_band()) {
      const Range places = places_inside(i);
      for (Index k = places.begin; k < places.end; ++k) visit(k, i + k);
    } else {
      const Index* column = sparse_.column.data() + sparse_.start[i];
      for (Index k = 0; k < sparse_.row(i).size(); ++k) visit(k, column[k]);
    }
  }

  // The place in row i of a global column, or -1.
  Index place_of(Index i, Global column) const;
  ExtendedVector& columns() { return *columns_; }
  const ExtendedVector& columns() const { return *columns_; }
  bool is_inside(Index column) const;
  // Collective: `all` gets `own` and the entries of other ranks. Outside the matrix it must hold zeros already.
  void extend(ConstVector own, Vector all);

  // The host writes a dense Jacobian by columns, a band by rows, and a sparse one in the order of its pattern.
  std::size_t host_entries() const;
  void import(ConstVector host, Vector values) const;

  // Collective: the pattern, with zero values.
  DistributedCsr as_csr() const;

 private:
  enum class Form { dense, band, sparse };

  Index width() const { return lower_ + upper_ + 1; }
  Range places_inside(Index i) const {
    const Global leftmost = first_row_ + i - lower_;
    return {static_cast<Index>(std::max<Global>(0, -leftmost)),
            static_cast<Index>(std::min<Global>(width(), total_rows_ - leftmost))};
  }
  void take_pattern(const OdeSystem& system);

  SharedCommunicator comm_;
  Partition partition_;
  Index rows_;
  Global first_row_, total_rows_;
  Form form_;
  Index lower_ = 0, upper_ = 0;
  Index host_lower_, host_upper_;  // which may exceed the matrix
  Index longest_row_ = 0;
  Csr sparse_;
  Array<Index> destination_;  // of the entries of the host's pattern
  std::optional<ExtendedVector> columns_;
};

}  // namespace keel
