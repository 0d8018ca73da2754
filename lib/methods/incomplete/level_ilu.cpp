#include <queue>
#include <utility>

#include "methods/incomplete/lu_factors.hpp"
#include "methods/registry/config.hpp"

namespace keel {
namespace {

// The matrix with zeros stored where fill of up to the given level arises. An entry of A has level 0, and fill
// from l_ik and u_kj has the sum of their levels plus 1.
Csr with_room_for_fill(const Csr& a, int most) {
  constexpr Index absent = -1;
  const Index n = a.rows();
  Csr padded;
  padded.reserve(n, a.entries());
  Array<Index> entry_level, upper_start(n), upper_end(n), level(n, absent);
  Array<double> value(n);
  std::priority_queue<Index, std::vector<Index>, std::greater<>> columns;
  const auto note = [&](Index j, Index its_level) {
    if (level[j] == absent) columns.push(j);
    if (level[j] == absent || its_level < level[j]) level[j] = its_level;
  };

  for (Index i = 0; i < n; ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      if (a.column[k] < n) {
        note(a.column[k], 0);
        value[a.column[k]] = a.value[k];
      } else {
        padded.add(a.column[k], a.value[k]);
        entry_level.push_back(0);
      }
    }
    note(i, 0);
    while (!columns.empty()) {
      const Index j = columns.top();
      columns.pop();
      if (j < i && level[j] < most) {
        for (Index k = upper_start[j]; k < upper_end[j]; ++k) {
          if (level[j] + entry_level[k] < most) note(padded.column[k], level[j] + entry_level[k] + 1);
        }
      }
      padded.add(j, std::exchange(value[j], 0.0));
      entry_level.push_back(std::exchange(level[j], absent));
      if (j == i) upper_start[i] = length(padded.column);
    }
    padded.end_row();
    upper_end[i] = padded.entries();
  }
  return padded;
}

}  // namespace

KEEL_METHOD(ilu) {
  return {.name = "ilu",
          .summary = "ILU(p): incomplete LU of each rank's diagonal block, with fill up to a level.",
          .options = {Option::integer("fill_level", "1", 0, 1e6, "The highest level of fill that is kept.")},
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            const Csr padded = with_room_for_fill(a.entries()->local, config.integer("fill_level"));
            return std::make_unique<LocalFactors>(factor_on_pattern(padded, {a, config.label()}),
                                                  Operator::Traits{.setup_cost = 10 + 5 * config.real("fill_level")});
          }};
}

}  // namespace keel
