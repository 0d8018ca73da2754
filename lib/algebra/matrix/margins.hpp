#pragma once

#include "algebra/matrix/band_rows.hpp"
#include "base/comm/halo.hpp"

namespace keel {

inline Interval own_rows(const Partition& rows) { return {rows.first(), rows.first() + rows.count()}; }

// The items just before and just after a rank's own, on however many ranks they lie. An item is `width` numbers.
class Margins {
 public:
  // Collective. `reach` includes `inner`, the items that are read where they lie: this rank's own, or some of them.
  Margins(const SharedCommunicator& comm, const Partition& items, Interval inner, Interval reach, Index width = 1);
  Margins(const SharedCommunicator& comm, const Partition& items, Interval reach, Index width = 1)
      : Margins(comm, items, own_rows(items), reach, width) {}

  Interval reach() const { return reach_; }
  Array<Global> indices() const;  // of the numbers in the margins

  // Collective: the margin before, followed by the one after. It is valid until the next exchange.
  ConstVector fetch(ConstVector own) { return halo_.fetch<double>(own); }
  // Collective: adds the margins, laid out as fetch() gives them, to the items at their owners.
  void add_to_owners(ConstVector margins, Vector own) { halo_.add_to_owners<double>(margins, own); }
  void put_to_owners(ConstVector margins, Vector own) {
    halo_.return_to_owners<double>(margins, own, [](double& entry, double value) { entry = value; });
  }

  Index size() const { return halo_.ghost_count(); }
  // Where an item of the reach lies.
  template <class T>
  T* find(Global item, std::span<T> inner, std::span<T> margins) const {
    if (inner_.contains(item)) return inner.data() + (item - inner_.begin) * width_;
    return margins.data() + (item - reach_.begin - (item < inner_.begin ? 0 : inner_.size())) * width_;
  }

 private:
  Interval inner_, reach_;
  Index width_;
  Halo halo_;
};

}  // namespace keel
