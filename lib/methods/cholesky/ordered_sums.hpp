#pragma once

#include "base/comm/channel.hpp"
#include "base/core/array.hpp"

namespace keel::cholesky {

// One round of a sweep: entries of the ranks' work vectors are added to other entries. Each rank adds its terms in the
// order in which they were listed, whichever ranks they come from. Halo::add_to_owners would go by the ranks.
class OrderedSums {
 public:
  // An entry of some rank's work vector. Only that rank needs to know the index.
  struct Place {
    int rank;
    Index index;
  };

  explicit OrderedSums(Communicator& comm) : comm_(comm) {}

  // Sender and receiver must list the terms that they share in the same order. Any other rank ignores the call.
  void add_term(Place from, Place to);
  // Collective, after the last term.
  void connect();

  // Collective. No entry that is read may also be added to.
  void run(Vector work);

 private:
  // A `from` that is not negative is an index of the work vector. Otherwise its complement is one of the inbox.
  struct Term {
    Index from, to;
  };

  Communicator& comm_;
  ByRank<Index> to_send_, to_receive_;  // until connect(): indices of the work vector, and of terms_
  Array<Index> sent_;
  Array<Term> terms_;
  std::unique_ptr<Channel> channel_;
};

}  // namespace keel::cholesky
