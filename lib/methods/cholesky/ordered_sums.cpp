#include "methods/cholesky/ordered_sums.hpp"

#include <utility>

namespace keel::cholesky {

void OrderedSums::add_term(Place from, Place to) {
  if (to.rank == comm_.rank()) {
    if (from.rank != to.rank) to_receive_[from.rank].push_back(length(terms_));
    terms_.push_back({from.index, to.index});
  } else if (from.rank == comm_.rank()) {
    to_send_[to.rank].push_back(from.index);
  }
}

void OrderedSums::connect() {
  checked_index(std::ssize(terms_), "terms of a sweep");
  std::vector<Link> outgoing, incoming;
  for (const auto& [rank, indices] : std::exchange(to_send_, {})) {
    sent_.insert(sent_.end(), indices.begin(), indices.end());
    outgoing.push_back({rank, {item_count(outgoing), checked_index(std::ssize(sent_), "terms of a sweep")}});
  }
  Index received = 0;
  for (const auto& [rank, terms] : std::exchange(to_receive_, {})) {
    for (const Index k : terms) terms_[k].from = ~received++;
    incoming.push_back({rank, {item_count(incoming), received}});
  }
  channel_ = make_channel(comm_, outgoing, incoming);
}

void OrderedSums::run(Vector work) {
  auto* outbox = reinterpret_cast<double*>(channel_->outbox());
  for (Index k = 0; k < length(sent_); ++k) outbox[k] = work[sent_[k]];
  comm_.roll_call();
  ++comm_.traffic().exchanges;
  channel_->start(sizeof(double));
  const auto* inbox = reinterpret_cast<const double*>(channel_->finish());
  for (const auto [from, to] : terms_) work[to] += from >= 0 ? work[from] : inbox[~from];
}

}  // namespace keel::cholesky
