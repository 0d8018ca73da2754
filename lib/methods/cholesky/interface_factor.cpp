#include "methods/cholesky/interface_factor.hpp"

#include "base/core/threads.hpp"

namespace keel::cholesky {

InterfaceFactor::InterfaceFactor(Communicator& comm, const InterfacePlan& plan, Precision precision) : plan_(plan) {
  place_rows(comm.rank());
  for (int height = 1; height <= plan.height(); ++height) {
    Round& round = rounds_.emplace_back(Round{OrderedSums(comm), OrderedSums(comm), {length(slices_), 0}});
    for (const Index node : plan.separators_at(height)) {
      if (shares_.contains(node)) add_slices(node);
      list_terms(node, comm.rank(), round);
    }
    round.slices.end = length(slices_);
    round.up.connect();
    round.down.connect();
  }
  if (!slices_.empty()) storage_ = {entries_, precision};
}

// Room in work_ for whole packs.
Index InterfaceFactor::reserve(Index count) {
  const Index first = length(work_);
  work_.resize(checked_index(Global{first} + whole_packs(count), "unknowns"));
  return first;
}

void InterfaceFactor::place_rows(int rank) {
  const std::span<const TreeNode> nodes = plan_.map().nodes();
  for (const bool subdomains : {true, false}) {
    for (Index t = 0; t < length(nodes); ++t) {
      const NodeFront& front = plan_.front(t);
      const Index member = front.member(rank);
      if (member < 0 || nodes[t].is_subdomain() != subdomains) continue;
      const Range rows = front.rows_of(member);
      Share& share = shares_[t] = {front.slices_of(member), rows.begin, reserve(rows.size())};
      if (subdomains || nodes[t].home != rank) continue;
      Index place = share.at_home = reserve(front.pivots);
      for (const Index source : plan_.map().sources_of(t)) home_unknowns_.push_back({source, place++});
    }
    (subdomains ? end_of_borders_ : end_of_rows_) = length(work_);
  }
}

void InterfaceFactor::add_slices(Index node) {
  const NodeFront& front = plan_.front(node);
  Share& share = shares_.at(node);
  share.pivots = reserve(front.pivots);
  share.first_slice = length(slices_);
  for (Index s = share.slices.begin; s < share.slices.end; ++s) {
    const Range rows = front.rows_in({s, s + 1}), columns = front.triangle_columns_in(s);
    const std::size_t triangle = entries_ + panel_size(rows.size(), front.pivots);
    slices_.push_back({front.pivots, rows.size(), columns, entries_, triangle, share.pivots,
                       share.rows + rows.begin - share.first_row, reserve(front.pivots)});
    entries_ = triangle + triangle_size(columns);
  }
}

OrderedSums::Place InterfaceFactor::place_of_row(Index node, int holder, Index row) const {
  const auto share = shares_.find(node);
  return {holder, share == shares_.end() ? 0 : share->second.rows + row - share->second.first_row};
}

// Each sum on the way up runs over b, the first child and the second. The way down is its transpose, except that a
// pivot has a term from each slice.
void InterfaceFactor::list_terms(Index node, int rank, Round& round) {
  const NodeFront& front = plan_.front(node);
  const Share own = shares_.contains(node) ? shares_.at(node) : Share{};
  const auto join_pivot = [&](OrderedSums::Place below, int holder, Index c) {
    round.up.add_term(below, {holder, own.pivots + c});
    const Range slices = front.slices_of(front.member(holder));
    for (Index s = 0; s < slices.size(); ++s) {
      round.down.add_term({holder, holder == rank ? slices_[own.first_slice + s].term + c : 0}, below);
    }
  };
  const TreeNode& separator = plan_.map().nodes()[node];
  for (const int holder : front.team) {
    if (holder != rank && separator.home != rank) continue;
    for (Index c = 0; c < front.pivots; ++c) join_pivot({separator.home, own.at_home + c}, holder, c);
  }
  for (const Index child : separator.children) {
    plan_.for_each_row_sent(child, node, [&](int sender, int receiver, Index i, Index line) {
      const OrderedSums::Place below = place_of_row(child, sender, i);
      if (line < front.pivots) return join_pivot(below, receiver, line);
      const OrderedSums::Place above = place_of_row(node, receiver, line - front.pivots);
      round.up.add_term(below, above);
      round.down.add_term(above, below);
    });
  }
}

void InterfaceFactor::store(Index node, const DenseFront& front) {
  const Share& share = shares_.at(node);
  for (const Slice& slice : std::span(slices_).subspan(share.first_slice, share.slices.size())) {
    store_panel(front.coupling().from(slice.rows - share.rows, 0), slice.row_count, slice.pivot_count,
                storage_.at(slice.coupling));
    store_triangle(front.inverse_factor(), slice.triangle_columns, storage_.at(slice.triangle));
  }
}

void InterfaceFactor::round_to_single() {
  if (slices_.empty()) return;
  storage_.reserve_single();
  storage_.round_to_single(0, entries_);
}

// Threads take slices that begin in equal parts of the storage.
template <class Body>
void InterfaceFactor::for_each_slice(Range slices, const Body& body) {
  if (slices.size() == 0) return;
  const std::size_t first = slices_[slices.begin].coupling;
  const std::size_t entries = (slices.end < length(slices_) ? slices_[slices.end].coupling : entries_) - first + 1;
  const int parts = std::min(slices.size(), threads_for(static_cast<Global>(entries / 8)));
  parallel_parts(parts, [&](int part) {
    for (const Slice& slice : slices.of<const Slice>(slices_)) {
      if (static_cast<int>((slice.coupling - first) * parts / entries) == part) body(slice);
    }
  });
}

void InterfaceFactor::solve(HomeVector<const double> b, HomeVector<double> x, Precision precision) {
  double* const work = work_.data();
  std::fill(work_.begin() + end_of_borders_, work_.end(), 0.0);
  for (const auto [source, place] : home_unknowns_) work[place] = b[source];
  for (Round& round : rounds_) {
    round.up.run(work_);
    for_each_slice(round.slices, [&](const Slice& s) {
      add_product(storage_.at(s.coupling, precision), s.row_count, s.pivot_count, work + s.pivots, work + s.rows);
    });
  }
  // The triangles come last, so that no message on the way up waits for them.
  for_each_slice({0, length(slices_)}, [&](const Slice& s) {
    add_square_product(storage_.at(s.triangle, precision), s.triangle_columns, work + s.pivots, work + s.term);
  });
  std::fill_n(work, end_of_rows_, 0.0);
  for (auto round = rounds_.rbegin(); round != rounds_.rend(); ++round) {
    for_each_slice(round->slices, [&](const Slice& s) {
      add_transposed_product(storage_.at(s.coupling, precision), s.row_count, s.pivot_count, work + s.rows,
                             work + s.term);
    });
    round->down.run(work_);
  }
  for (const auto [source, place] : home_unknowns_) x[source] = work[place];
}

}  // namespace keel::cholesky
