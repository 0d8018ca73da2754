#include "drivers/problems/convection.hpp"

#include <algorithm>
#include <cmath>

namespace problems {

CsrSystem convection_diffusion_3d(std::int64_t n, double speed) {
  const double h = 1.0 / static_cast<double>(n + 1);
  const std::int64_t stride[3] = {1, n, n * n};
  CsrSystem a;
  a.columns = n * n * n;
  for (std::int64_t row = 0; row < a.columns; ++row) {
    const std::int64_t node[3] = {row % n, row / n % n, row / (n * n)};
    const double x = h * static_cast<double>(node[0] + 1), y = h * static_cast<double>(node[1] + 1);
    const double flow[3] = {h * speed * (0.5 - y), h * speed * (x - 0.5), h * speed * 0.5};
    for (int axis = 2; axis >= 0; --axis) {
      if (node[axis] > 0) a.add(row - stride[axis], -1 - std::max(flow[axis], 0.0));
    }
    a.add(row, 6 + std::abs(flow[0]) + std::abs(flow[1]) + std::abs(flow[2]));
    for (int axis = 0; axis < 3; ++axis) {
      if (node[axis] < n - 1) a.add(row + stride[axis], -1 + std::min(flow[axis], 0.0));
    }
    a.end_row();
  }
  a.b.assign(a.columns, h * h);
  return a;
}

}  // namespace problems
