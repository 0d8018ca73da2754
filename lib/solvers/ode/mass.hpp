#pragma once

#include "solvers/ode/shape.hpp"

namespace keel {

// The pattern of B, sorted by rows. Its values travel apart from it, in the order of the host's triplets.
class Mass {
 public:
  struct Entry {
    Index place;   // in the row of the Shape
    Index column;  // as the Shape numbers them
    Index source;  // among the values
  };

  Mass(const OdeSystem& system, const Partition& partition, Shape& shape);

  bool is_identity() const { return is_identity_; }
  bool varies() const { return varies_; }
  // The values if B is constant; otherwise zeros.
  const Array<double>& given_values() const { return given_values_; }

  std::span<const Entry> row(Index i) const { return Range{start_[i], start_[i + 1]}.of<const Entry>(entries_); }

  // y += factor B x, for an x that the Shape's columns have extended.
  void add_product(double factor, ConstVector values, ConstVector x, Vector y) const;
  // The same for the difference of two sets of values.
  void add_change(double factor, ConstVector values, ConstVector minus, ConstVector x, Vector y) const;

 private:
  bool is_identity_, varies_;
  Array<Index> start_;
  Array<Entry> entries_;
  Array<double> given_values_;
};

}  // namespace keel
