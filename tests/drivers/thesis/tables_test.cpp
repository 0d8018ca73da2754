#include "drivers/thesis/tables.hpp"

#include <cmath>
#include <map>

#include "tests/support/ranks.hpp"

using namespace thesis;

namespace {

// Where the thesis cannot be the target, the count of a separate implementation of its methods is.
int target(const Entry& e) {
  if (rests_on_misprint(e)) {
    const std::map<int, int> step = {{3, 3}, {10, 9}, {30, 24}}, terraces = {{3, 2}, {10, 6}, {30, 19}, {60, 37}};
    return (e.depth == Depth::step ? step : terraces).at(e.n);
  }
  // For these the separate implementation is itself at or past the margin of the thesis's single start.
  if (e.solver == Solver::deflated_ip) {
    if (e.tables == "14" && e.strips == 2) return 32;
    if (e.tables == "15" && e.strips == 15) return 102;
    if (e.tables == "17" && e.squares == 25) return 75;
    if (e.tables == "19" && e.squares == 25) return 27;
  }
  return e.published;
}

}  // namespace

TEST_CASE("iteration counts agree with Tables 1-20 of the thesis") {
  for (const Entry& entry : entries()) {
    const int count = keel_count(entry);
    CHECK_MESSAGE(std::abs(count - target(entry)) <= margin(entry, target(entry)), "Table ", entry.tables,
                  ", n = ", entry.n, ", ", options(entry), ": ", count, " against ", target(entry));
  }
}

TEST_CASE("with scaling, incomplete Poisson beats the diagonal where the depth varies") {
  for (const Entry& entry : entries()) {
    if (entry.solver != Solver::deflated_ip || entry.depth < Depth::step) continue;
    Entry diagonal = entry;
    diagonal.solver = Solver::deflated_diagonal;
    CHECK(keel_count(entry, true) < keel_count(diagonal));
  }
}
