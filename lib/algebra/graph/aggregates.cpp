#include "algebra/graph/aggregates.hpp"

#include <cmath>
#include <numeric>

namespace keel {
namespace {

struct Pairing {
  Array<Index> group;  // of each row
  Index count = 0;
};

// Each free row takes its strongest free neighbour, unless that is much weaker than its strongest of all.
// It then joins that neighbour's pair instead, so that the groups keep to the strong couplings.
Pairing pair_rows(const Csr& a) {
  Pairing pairs{Array<Index>(a.rows(), -1)};
  for (Index i = 0; i < a.rows(); ++i) {
    if (pairs.group[i] >= 0) continue;
    Index strongest = -1, strongest_free = -1;
    double weight = 0, free_weight = 0;
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const Index j = a.column[k];
      const double w = j == i ? 0 : std::abs(a.value[k]);
      if (w > weight) weight = w, strongest = j;
      if (w > free_weight && pairs.group[j] < 0) free_weight = w, strongest_free = j;
    }
    if (strongest < 0) {
      pairs.group[i] = pairs.count++;
    } else if (free_weight >= 0.25 * weight) {
      pairs.group[i] = pairs.group[strongest_free] = pairs.count++;
    } else {
      pairs.group[i] = pairs.group[strongest];
    }
  }
  return pairs;
}

Csr contract(Csr a, const Pairing& pairs) {
  Csr indicator(Array<Index>(a.rows() + 1), pairs.group, Array<double>(a.rows(), 1.0));
  std::iota(indicator.start.begin(), indicator.start.end(), 0);
  for (Index& j : a.column) j = pairs.group[j];
  return multiply(transpose(indicator, pairs.count), a, pairs.count);
}

}  // namespace

Array<Index> pairwise_aggregates(Csr a, double size) {
  Array<Index> aggregate(a.rows());
  std::iota(aggregate.begin(), aggregate.end(), 0);
  const double enough = std::sqrt(2.0) * a.rows() / size;  // a further round would overshoot by more
  while (a.rows() > enough) {
    const Pairing pairs = pair_rows(a);
    if (pairs.count == a.rows()) break;
    for (Index& group : aggregate) group = pairs.group[group];
    a = contract(std::move(a), pairs);
  }
  return aggregate;
}

}  // namespace keel
