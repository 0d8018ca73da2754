#include <cmath>
#include <thread>

#include "base/comm/sums.hpp"
#include "base/core/hash.hpp"
#include "base/core/threads.hpp"
#include "tests/support/internals.hpp"

using namespace keel;
using namespace support;

namespace {

Failure failure_of(Communicator& comm, FunctionRef<void()> body) {
  try {
    comm.together(body);
  } catch (const Error& error) {
    return error.failure();
  }
  return {};
}

double exact_total(const Values& terms, int threads) {
  const SettingsScope scope({.threads = threads, .reproducible = true});
  const Range mine = share(length(terms), rank_of(), size_of());
  return Sums(*world(), 1).dot(mine.of<const double>(terms), Values(mine.size(), 1.0));
}

}  // namespace

RANKS_CASE("an error on one rank reaches all, wherever the others are") {
  const SharedCommunicator comm = world();
  for (int place = 0; place < 4; ++place) {
    const auto fail_at = [&](int here) {
      if (here == place && is_last_rank()) throw Error(Status::bad_matrix, "trouble at ", place);
    };
    const Failure failure = failure_of(*comm, [&] {
      fail_at(0);
      comm->all_reduce(1.0, Reduce::sum);
      fail_at(1);
      comm->together([&] {
        comm->exchange(ByRank<int>{{0, {1, 2}}});
        fail_at(2);
      });
      fail_at(3);
    });
    CHECK(failure.status == Status::bad_matrix);
    CHECK(contains(failure.message, join("trouble at ", place)));
    CHECK(contains(failure.message, join("rank ", size_of() - 1)) == (size_of() > 1));
  }
}

RANKS_CASE("a fallback does not swallow an error from before it") {
  const SharedCommunicator comm = world();
  const Failure failure = failure_of(*comm, [&] {
    if (is_last_rank()) throw std::bad_alloc();
    failure_of(*comm, [&] { comm->any(true); });
    comm->any(true);
  });
  CHECK(failure.status == Status::out_of_memory);
}

RANKS_CASE("mail reaches ranks that do not know who writes to them") {
  ByRank<int> outgoing;
  for (int to = 0; to <= rank_of(); ++to) outgoing[to].assign(to + 1, rank_of());
  const ByRank<int> incoming = world()->exchange(outgoing);
  CHECK(length(incoming) == size_of() - rank_of());
  for (const auto& [from, items] : incoming) CHECK(items == std::vector<int>(rank_of() + 1, from));
}

RANKS_CASE("exact sums lose nothing to cancellation, on any ranks and threads") {
  CHECK(exact_total({1e16, 1, -1e16, 1}, 1) == 2);
  CHECK(exact_total({1e308, 5e-324, -1e308}, 1) == 5e-324);
  CHECK(std::isnan(exact_total({1, INFINITY, 2}, 1)));
  Values terms(60001, -0.1);
  for (int k = 0; k < 30000; ++k) {
    terms[k] = std::ldexp(hash_uniform(k) - 0.5, static_cast<int>(hash_bits(k) % 400) - 200);
    terms[30001 + (7 * k) % 30000] = -terms[k];
  }
  CHECK(exact_total(terms, 1) == -0.1);
  CHECK(exact_total(terms, 2) == -0.1);
}

RANKS_CASE("ranks and threads together do not outnumber the cores") {
  const SharedCommunicator comm = world();
  const int cores = static_cast<int>(std::thread::hardware_concurrency());
  CHECK(comm->all_reduce(comm->default_threads(), Reduce::sum) <= std::max(cores, size_of()));
}
