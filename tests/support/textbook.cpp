#include "tests/support/textbook.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace textbook {

using problems::norm;

Values added(Values x, double factor, const Values& y) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += factor * y[i];
  return x;
}

double dot(const Values& x, const Values& y) { return std::inner_product(x.begin(), x.end(), y.begin(), 0.0); }

Map lu_solver(const CsrSystem& a, Fill fill) {
  const std::int64_t n = a.rows();
  std::int64_t width = 0;
  for (std::int64_t i = 0; i < n; ++i) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) width = std::max(width, std::abs(a.column[k] - i));
  }
  const auto at = [width](std::int64_t i, std::int64_t j) { return i * (2 * width + 1) + width + j - i; };
  Values lu(n * (2 * width + 1));
  for (std::int64_t i = 0; i < n; ++i) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) lu[at(i, a.column[k])] += a.value[k];
  }
  const Values given = lu;
  for (std::int64_t k = 0; k < n; ++k) {
    const std::int64_t last = std::min(n - 1, k + width);
    for (std::int64_t i = k + 1; i <= last; ++i) {
      const double multiplier = lu[at(i, k)] /= lu[at(k, k)];
      for (std::int64_t j = k + 1; j <= last && multiplier != 0; ++j) {
        if (fill == Fill::all || given[at(i, j)] != 0) lu[at(i, j)] -= multiplier * lu[at(k, j)];
      }
    }
  }
  return [=](Values x) {
    for (std::int64_t i = 0; i < n; ++i) {
      for (std::int64_t j = std::max<std::int64_t>(0, i - width); j < i; ++j) x[i] -= lu[at(i, j)] * x[j];
    }
    for (std::int64_t i = n - 1; i >= 0; --i) {
      for (std::int64_t j = std::min(n - 1, i + width); j > i; --j) x[i] -= lu[at(i, j)] * x[j];
      x[i] /= lu[at(i, i)];
    }
    return x;
  };
}

int cg_steps(const Map& a, const Map& m, Values r, double tolerance) {
  constexpr int limit = 10000;
  Values p(r.size());
  double rho = 1;
  int steps = 0;
  for (; norm(r) > tolerance && steps < limit; ++steps) {
    const Values z = m(r);
    p = added(z, dot(r, z) / rho, p);
    rho = dot(r, z);
    const Values q = a(p);
    r = added(r, -rho / dot(p, q), q);
  }
  return steps;
}

namespace {

// Arnoldi's process by modified Gram-Schmidt, twice. It appends to the basis and returns the new column of H.
Values extend_basis(std::vector<Values>& basis, Values w) {
  Values h(basis.size() + 1);
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t i = 0; i < basis.size(); ++i) {
      const double part = dot(w, basis[i]);
      h[i] += part;
      w = added(std::move(w), -part, basis[i]);
    }
  }
  h.back() = norm(w);
  basis.push_back(added(Values(w.size()), h.back() > 0 ? 1 / h.back() : 0, w));
  return h;
}

struct Givens {
  double c, s;

  void rotate(double& x, double& y) const {
    const double first = c * x + s * y;
    y = c * y - s * x;
    x = first;
  }
};

}  // namespace

int gmres_steps(const CsrSystem& a, const Map& m, double rtol, int restart, int limit) {
  const double tolerance = rtol * norm(a.b);
  Values r = a.b;
  for (int steps = 0;;) {
    Values g{norm(r)};
    std::vector<Values> basis{added(Values(r.size()), 1 / g[0], r)}, columns;
    std::vector<Givens> rotations;
    for (int j = 0; j < restart; ++j) {
      Values h = extend_basis(basis, a.multiply(m(basis[j])));
      for (int i = 0; i < j; ++i) rotations[i].rotate(h[i], h[i + 1]);
      const double length = std::hypot(h[j], h[j + 1]);
      rotations.push_back({h[j] / length, h[j + 1] / length});
      g.push_back(0);
      rotations[j].rotate(h[j], h[j + 1]);
      rotations[j].rotate(g[j], g[j + 1]);
      columns.push_back(h);
      if (++steps == limit || std::abs(g[j + 1]) <= tolerance) return steps;
    }
    Values step(r.size());
    for (int j = restart - 1; j >= 0; --j) {
      const double y = g[j] / columns[j][j];
      for (int i = 0; i < j; ++i) g[i] -= y * columns[j][i];
      step = added(std::move(step), y, basis[j]);
    }
    r = added(std::move(r), -1, a.multiply(m(step)));
  }
}

}  // namespace textbook
