#pragma once

#include "algebra/matrix/band_rows.hpp"
#include "base/comm/halo.hpp"

namespace keel {

inline Interval own_rows(const Partition& rows) { return {rows.first(), rows.first() + rows.count()}; }

// The items just before and just after a rank's own, on however many ranks they lie. An item is `width` numbers.
class Margins {
 public:
  // Collective. `reach` includes this rank's items.
  Margins(const SharedCommunicator& comm, const Partition& items, Interval reach, Index width = 1);

  Interval reach() const { return reach_; }

  // Collective: the margin before, followed by the one after. It is valid until the next exchange.
  ConstVector fetch(ConstVector own) { return halo_.fetch<double>(own); }
  // Collective: the whole reach.
  void extend(ConstVector own, Vector extended);
  // Collective: adds the margins, laid out as fetch() gives them, to the items at their owners.
  void add_to_owners(ConstVector margins, Vector own) { halo_.add_to_owners<double>(margins, own); }

  Index size() const { return halo_.ghost_count(); }
  // Where an item of the reach lies.
  template <class T>
  T* find(Global item, std::span<T> own, std::span<T> margins) const {
    if (own_.contains(item)) return own.data() + (item - own_.begin) * width_;
    return margins.data() + (item - reach_.begin - (item < own_.begin ? 0 : own_.size())) * width_;
  }

  void replan() { halo_.replan(); }

 private:
  Interval own_, reach_;
  Index width_;
  Halo halo_;
};

}  // namespace keel
