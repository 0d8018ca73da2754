#include "algebra/matrix/margins.hpp"

namespace keel {

Margins::Margins(const SharedCommunicator& comm, const Partition& items, Interval inner, Interval reach, Index width)
    : inner_(inner),
      reach_(reach),
      width_(width),
      halo_(comm, Partition(*comm, checked_index(Global{items.count()} * width, "entries of the band")), indices()) {}

Array<Global> Margins::indices() const {
  Array<Global> wanted;
  for (Global k = reach_.begin * width_; k < inner_.begin * width_; ++k) wanted.push_back(k);
  for (Global k = inner_.end * width_; k < reach_.end * width_; ++k) wanted.push_back(k);
  return wanted;
}

}  // namespace keel
