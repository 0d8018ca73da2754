#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel {

// The matrices of a grid's earlier coasts that some solver still holds. When such a coast returns, its matrix takes
// the new values, and what was set up on it serves again. reproducible=yes depends on that.
class EarlierCoasts {
 public:
  void remember(Array<std::uint8_t> wet, const std::shared_ptr<Matrix>& matrix) {
    coasts_.push_back({std::move(wet), matrix});
  }
  // So that remember() cannot fail.
  void make_room() { coasts_.reserve(coasts_.size() + 1); }

  // Collective: the matrix with the given wet cells on every rank, or null.
  std::shared_ptr<Matrix> find(Communicator& comm, const Array<std::uint8_t>& wet) {
    for (auto coast = coasts_.begin(); coast != coasts_.end();) {
      std::shared_ptr<Matrix> matrix = coast->matrix.lock();
      if (!comm.all(matrix != nullptr)) {
        coast = coasts_.erase(coast);
      } else if (comm.all(coast++->wet == wet)) {
        return matrix;
      }
    }
    return nullptr;
  }

 private:
  struct Coast {
    Array<std::uint8_t> wet;
    std::weak_ptr<Matrix> matrix;
  };

  std::vector<Coast> coasts_;
};

}  // namespace keel
