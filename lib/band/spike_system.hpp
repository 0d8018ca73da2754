#pragma once

#include "band/spikes.hpp"

namespace keel {

// A system that yields the solution of (I + G) x = z, which is A x = b after block Jacobi from the left.
class SpikeSystem {
 public:
  virtual ~SpikeSystem() = default;

  // All of this is collective.
  virtual Matrix& matrix() = 0;
  virtual void take_new_spikes() = 0;
  virtual void right_hand_side(ConstVector z, Vector c) = 0;
  // x from z and the solution y of this system.
  virtual void complete(ConstVector z, ConstVector y, Vector x) = 0;
};

// I + G itself, as a product.
std::unique_ptr<SpikeSystem> explicit_product(Spikes& spikes);
// Its rows and columns for the unknowns that have a spike: a band matrix of order (lower + upper) (blocks - 1).
std::unique_ptr<SpikeSystem> reduced_system(Spikes& spikes);

// A matrix on the ranks and rows of another, of which only the product is known.
class ProductOnly : public Matrix {
 public:
  explicit ProductOnly(const Matrix& like) : Matrix(like.shared_comm(), like.partition()) {}

  bool has_diagonal() const final { return false; }
  bool has_entries() const final { return false; }
  Array<double> diagonal() const final { throw Error(Status::internal, "a product has no diagonal"); }
  std::shared_ptr<const DistributedCsr> entries() const final {
    throw Error(Status::internal, "a product has no entries");
  }
};

}  // namespace keel
