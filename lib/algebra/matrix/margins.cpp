#include "algebra/matrix/margins.hpp"

#include "base/core/vector.hpp"

namespace keel {
namespace {

Halo plan_margins(const SharedCommunicator& comm, const Partition& items, Interval reach, Index width) {
  const Interval own = own_rows(items);
  Array<Global> wanted;
  for (Global k = reach.begin * width; k < own.begin * width; ++k) wanted.push_back(k);
  for (Global k = own.end * width; k < reach.end * width; ++k) wanted.push_back(k);
  return {comm, Partition(*comm, checked_index(Global{items.count()} * width, "entries of the band")), wanted};
}

}  // namespace

Margins::Margins(const SharedCommunicator& comm, const Partition& items, Interval reach, Index width)
    : own_(own_rows(items)), reach_(reach), width_(width), halo_(plan_margins(comm, items, reach, width)) {}

void Margins::extend(ConstVector own, Vector extended) {
  const ConstVector margins = fetch(own);
  const Global before = (own_.begin - reach_.begin) * width_;
  std::copy_n(margins.begin(), before, extended.begin());
  copy(own, extended.subspan(before, own.size()));
  std::copy(margins.begin() + before, margins.end(), extended.begin() + before + length(own));
}

}  // namespace keel
