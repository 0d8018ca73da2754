#include "base/comm/halo.hpp"

#include <thread>

#include "base/core/hash.hpp"
#include "base/core/settings.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/internals.hpp"

using namespace keel;
using namespace support;

namespace {

constexpr Exchange back_ends[] = {Exchange::two_sided, Exchange::neighbourhood, Exchange::put, Exchange::put_async,
                                  Exchange::shared};

// Rank 0 wants nothing and rank 2 owns nothing, so many links run one way only.
bool wants(int rank, Global index) { return (rank > 0 || size_of() == 1) && hash_uniform(index, rank) < 0.3; }

std::vector<Global> wanted_by(int rank, Global total) {
  std::vector<Global> wanted;
  for (Global index = 0; index < total; ++index) {
    if (wants(rank, index)) wanted.push_back(index);
  }
  return wanted;
}

void dawdle(int round, int place) {
  if (hash_uniform(3 * round + place, rank_of()) < 0.1) std::this_thread::sleep_for(std::chrono::microseconds(300));
}

template <class T>
bool round_is_right(Halo& halo, const Partition& owners, std::span<const Global> wanted, int round) {
  const auto value = [&](Global index) { return static_cast<T>(index * 7 + round); };
  std::vector<T> owned(owners.count());
  for (Index i = 0; i < owners.count(); ++i) owned[i] = value(owners.first() + i);
  dawdle(round, 0);
  halo.start<T>(owned);
  dawdle(round, 1);
  const std::span<const T> ghosts = halo.finish<T>();
  dawdle(round, 2);
  return std::equal(ghosts.begin(), ghosts.end(), wanted.begin(), wanted.end(),
                    [&](T got, Global index) { return got == value(index); });
}

}  // namespace

RANKS_CASE("every back end delivers the same ghosts under uneven delays") {
  const SharedCommunicator comm = world();
  for (const Index count : {5, 40000}) {
    const Partition owners(*comm, rank_of() == 2 ? 0 : count + rank_of());
    const std::vector<Global> wanted = wanted_by(rank_of(), owners.total());
    for (const Exchange back_end : back_ends) {
      CAPTURE(static_cast<int>(back_end));
      const SettingsScope scope({.exchange = back_end});
      Halo halo(comm, owners, wanted);
      int wrong = 0;
      for (int round = 0; round < (count < 100 ? 150 : 6); ++round) {
        const bool right = round % 3 == 0 ? round_is_right<float>(halo, owners, wanted, round)
                                          : round_is_right<double>(halo, owners, wanted, round);
        wrong += right ? 0 : 1;
      }
      std::vector<Index> readers(owners.count());
      halo.add_to_owners<Index>(std::vector<Index>(wanted.size(), 1), readers);
      for (Index i = 0; i < owners.count(); ++i) {
        for (int rank = 0; rank < size_of(); ++rank) readers[i] -= wants(rank, owners.first() + i) ? 1 : 0;
        wrong += readers[i] != 0 ? 1 : 0;
      }
      CHECK(wrong == 0);
    }
  }
}

RANKS_CASE("every back end gives the same bits in a solve, and survives a failed allocation") {
  GridSystem grid(21, 17, 9);
  grid.cyclic_x = true;
  Caller caller(problems::archipelago(grid));
  const Answer plain = caller.solve_with("method=deflated-cg exchange=two-sided");
  CHECK_SOLVED(plain);
  for (const std::string name : {"neighbourhood", "put", "put-async", "shared", "auto"}) {
    CAPTURE(name);
    const std::string options = "method=cg exchange=" + name;
    for (int point = 150; point < 330; point += 7) {
      keel_solver_free(&caller.solver);
      if (is_last_rank()) fail_allocation_after(point);
      const int status = keel_solver_create(caller.matrix, options.c_str(), &caller.solver);
      fail_allocation_after(-1);
      CHECK(same_on_all_ranks(status));
    }
    CHECK(caller.solve_with("method=deflated-cg exchange=" + name).x == plain.x);
  }
}

RANKS_CASE("ranks may free matrices with windows in different orders") {
  for (int turn = 0; turn < 3; ++turn) {
    std::unique_ptr<Caller> callers[2];
    for (auto& caller : callers) {
      caller = std::make_unique<Caller>(problems::tridiagonal(20));
      CHECK_SOLVED(caller->solve_with(turn == 1 ? "method=cg exchange=put" : "method=cg exchange=shared"));
    }
    callers[rank_of() % 2].reset();
  }
}

RANKS_CASE("halo plans reach past 2^31 global rows") {
  const SharedCommunicator comm = world();
  std::vector<Global> starts;
  for (int rank = 0; rank <= size_of(); ++rank) starts.push_back((Global{1} << 40) + 3 * rank);
  const Global last = starts.back() - 1;
  Halo halo(comm, Partition(starts, rank_of()), std::span(&last, 1));
  const Global owned[3] = {starts[rank_of()], starts[rank_of()] + 1, starts[rank_of()] + 2};
  CHECK(halo.fetch<Global>(owned)[0] == last);
}

RANKS_CASE("the default exchange solves") { CHECK_SOLVED(Caller(problems::tridiagonal(20)).solve_with("method=cg")); }
