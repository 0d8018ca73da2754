#pragma once

#include <optional>

#include "base/comm/halo.hpp"

namespace keel {

// A copy of this rank's part of a vector among entries of other ranks, in the order of the global indices.
// Margins does without the copy, for callers that can read the two parts where they lie.
class ExtendedVector {
 public:
  // Collective. `ghosts` ascends. Those outside the vector read as zero.
  ExtendedVector(const SharedCommunicator& comm, const Partition& partition, Array<Global> ghosts);

  // The `before` indices that precede this rank's and the `after` that follow them.
  static Array<Global> margins(const Partition& partition, Index before, Index after);

  Index size() const { return length(values_); }
  Index before() const { return before_; }  // the position of the first own entry
  Global global_index(Index position) const;
  Index position_of(Global index) const;  // of an own entry or a ghost

  // Collective. The result is valid until the next call.
  ConstVector extend(ConstVector own);
  void replan() {
    if (halo_) halo_->replan();
  }

 private:
  Partition partition_;
  Array<Global> ghosts_;
  Index before_;
  Range fetched_;  // the ghosts that exist
  std::optional<Halo> halo_;
  Array<double> values_;
};

}  // namespace keel
