#include "algebra/matrix/extended_vector.hpp"

#include "base/core/vector.hpp"

namespace keel {
namespace {

Index count_below(const Array<Global>& ascending, Global limit) {
  return static_cast<Index>(std::lower_bound(ascending.begin(), ascending.end(), limit) - ascending.begin());
}

}  // namespace

ExtendedVector::ExtendedVector(const SharedCommunicator& comm, const Partition& partition, Array<Global> ghosts)
    : partition_(partition),
      ghosts_(std::move(ghosts)),
      before_(count_below(ghosts_, partition.first())),
      fetched_{count_below(ghosts_, 0), count_below(ghosts_, partition.total())},
      values_(checked_index(partition.count() + std::ssize(ghosts_), "rows and their neighbours")) {
  if (comm->any(fetched_.size() > 0)) halo_.emplace(comm, partition, fetched_.of<const Global>(ghosts_));
}

Array<Global> ExtendedVector::margins(const Partition& partition, Index before, Index after) {
  Array<Global> indices(static_cast<std::size_t>(before) + after);
  std::iota(indices.begin(), indices.begin() + before, partition.first() - before);
  std::iota(indices.begin() + before, indices.end(), partition.first() + partition.count());
  return indices;
}

Global ExtendedVector::global_index(Index position) const {
  if (position < before_) return ghosts_[position];
  if (position < before_ + partition_.count()) return partition_.first() + position - before_;
  return ghosts_[position - partition_.count()];
}

Index ExtendedVector::position_of(Global index) const {
  if (partition_.owns(index)) return static_cast<Index>(before_ + index - partition_.first());
  return count_below(ghosts_, index) + (index < partition_.first() ? 0 : partition_.count());
}

ConstVector ExtendedVector::extend(ConstVector own) {
  if (ghosts_.empty() && !halo_) return own;
  if (halo_) halo_->start<double>(own);
  copy(own, Vector(values_).subspan(before_, own.size()));
  if (halo_) {
    const ConstVector arrived = halo_->finish<double>();
    const auto above = arrived.begin() + (before_ - fetched_.begin);
    std::copy(arrived.begin(), above, values_.begin() + fetched_.begin);
    std::copy(above, arrived.end(), values_.begin() + before_ + length(own));
  }
  return values_;
}

}  // namespace keel
