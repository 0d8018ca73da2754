#include "drivers/problems/contrasts.hpp"

#include "drivers/problems/disguises.hpp"

namespace problems {
namespace {

template <class Weight>
GridSystem closed_square(std::int64_t n, const Weight& weight) {
  GridSystem a(n, n);
  for (std::int64_t cell = 0; cell < a.cells(); ++cell) {
    for (int point = 1; point < a.points; ++point) {
      const std::int64_t other = a.neighbour(cell, point);
      if (other < 0) continue;
      a.at(cell, point) = -weight(cell, other);
      a.at(cell, 0) += weight(cell, other);
    }
  }
  return a;
}

}  // namespace

GridSystem lenses(std::int64_t n, double conductivity) {
  constexpr std::int64_t lens_length = 8, lens_height = 4;
  Values k(n * n);
  for (std::int64_t cell = 0; cell < n * n; ++cell) {
    k[cell] = scatter(3, cell / n / lens_height * n + cell % n / lens_length) > 0.4 ? conductivity : 1;
  }
  GridSystem a = closed_square(n, [&](std::int64_t p, std::int64_t q) { return 2 / (1 / k[p] + 1 / k[q]); });
  for (std::int64_t j = 0; j < n; ++j) a.at(0, j, 0) += 2 * k[j * n];
  a.b.assign(n * n, 1);
  return a;
}

GridSystem flat_slice(std::int64_t n, double aspect) {
  GridSystem a = closed_square(n, [&](std::int64_t p, std::int64_t q) { return p / n == q / n ? 1 / aspect : aspect; });
  double sum = 0;
  for (std::int64_t cell = 0; cell < a.cells(); ++cell) sum += a.b[cell] = scatter(2, cell);
  for (double& value : a.b) value -= sum / static_cast<double>(a.cells());
  return a;
}

}  // namespace problems
