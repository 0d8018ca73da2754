#pragma once

#include "methods/gmg/floats.hpp"
#include "methods/gmg/numbering.hpp"

namespace keel::gmg {

// The right-hand side and the solution of one level, indexed by Local. Everything but b() and x() is collective.
class LevelVectors {
 public:
  // Makes both vectors zero. The memory stays, and so does the halo unless some rank's ghosts have changed.
  void fit(const Numbering& numbering) {
    const std::span<const Id> ghosts = numbering.ghosts();
    const bool halo_fits = halo_ && owned_ == numbering.owned() &&
                           std::equal(ghosts_.begin(), ghosts_.end(), ghosts.begin(), ghosts.end());
    if (numbering.comm()->size() > 1 && !numbering.comm()->all(halo_fits)) halo_ = numbering.make_halo();
    ghosts_.assign(ghosts.begin(), ghosts.end());
    patch_size_ = numbering.patch().size;
    owned_ = numbering.owned();
    size_ = numbering.size();
    x_begins_ = (size_ + pack_size - 1) / pack_size * pack_size;
    both_.assign(x_begins_ + size_, 0);
  }

  float* b() { return both_.data(); }
  float* x() { return both_.data() + x_begins_; }

  void start_fetching_x() {
    if (halo_) halo_->start(std::span<const float>(x(), owned_));
  }
  void finish_fetching_x() {
    if (!halo_) return;
    const std::span<const float> ghosts = halo_->finish<float>();
    std::copy(ghosts.begin(), ghosts.end(), x() + owned_);
  }

  // Lets `add` add to b anywhere. The extras and ghosts start from zero, and the ghosts are then added at their owners.
  template <class Add>
  void add_to_b(const Add& add) {
    std::fill(b() + patch_size_, b() + size_, 0.0F);
    add(b());
    if (halo_) halo_->add_to_owners(std::span<const float>(b() + owned_, b() + size_), std::span(b(), owned_));
  }

 private:
  Index patch_size_ = 0, owned_ = 0, size_ = 0;
  std::size_t x_begins_ = 0;
  Array<float> both_;
  Array<Id> ghosts_;
  std::optional<Halo> halo_;  // none on a single rank
};

}  // namespace keel::gmg
