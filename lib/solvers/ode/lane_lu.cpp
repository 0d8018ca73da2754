#include "solvers/ode/lane_lu.hpp"

#include "base/simd/shuffles.hpp"

namespace keel {
namespace {

using simd::lanes;
using simd::magnitude;
using simd::Pack;

static_assert(lanes >= max_tableau_rows);

// Wider bands fill the registers by themselves, and eight sets of factors would only crowd the cache.
constexpr Index widest_long_band = 17;
constexpr Index widest_band = 31;  // a dense matrix of 16 rows

// What elimination subtracts from a diagonal entry, relative to that entry, does not depend on how rows and
// columns are scaled. Beyond this it costs too many digits.
constexpr double max_growth = 1e3;

// Width is Index, or a constant that lets the loops unroll. u has `lower` rows of zeros before it.
// Returns zero in the lanes whose factors are stable.
template <class Width>
Pack eliminate(Index n, Width lower, Width upper, const double* a, const double* b, Pack shift, Pack* __restrict l,
               Pack* __restrict u) {
  const Index width = lower + upper + 1;
  Pack excess = {}, poison = {};
  for (Index i = 0; i < n; ++i, a += width, b += width, l += lower + 1, u += upper) {
    Pack row[widest_band];
    for (Index k = 0; k < width; ++k) row[k] = b[k] * shift - a[k];
    Pack growth = -max_growth * magnitude(b[lower] * shift - a[lower]);
    for (Index k = 0; k < lower; ++k) {
      const Pack* pivot_row = u + (k - lower) * upper;
      for (Index m = 0; m < upper; ++m) row[k + 1 + m] -= row[k] * pivot_row[m];
      if (lower - k <= upper) growth += magnitude(row[k] * pivot_row[lower - k - 1]);
    }
    const Pack inverse = 1 / row[lower];
    for (Index m = 0; m < upper; ++m) u[m] = row[lower + 1 + m] * inverse;
    for (Index k = 0; k < lower; ++k) l[k] = row[k] * inverse;
    l[lower] = inverse;
    excess = simd::larger(growth, excess);
    poison += 0 * inverse;
  }
  return excess + poison;
}

// z has `lower` zeros before it.
template <class Width>
void sweep_down(Index n, Width lower, const Pack* __restrict l, const LaneLu::Vectors& x, Pack* __restrict z) {
  for (Index first = 0; first < n; first += lanes, z += lanes) {
    Pack b[lanes];
    for (int lane = 0; lane < lanes; ++lane) b[lane] = x[lane] != nullptr ? simd::load(x[lane] + first) : Pack{};
    simd::transpose(b);
#pragma GCC unroll 8
    for (Index i = 0; i < lanes; ++i, l += lower + 1) {
      Pack sum = l[lower] * b[i];
      for (Index k = 0; k < lower; ++k) sum -= l[k] * z[i + k - lower];
      z[i] = sum;
    }
  }
}

// z has `upper` zeros after it.
template <class Width>
void sweep_up(Index n, Width upper, const Pack* __restrict u, Pack* __restrict z, const LaneLu::Vectors& x) {
  u += static_cast<std::ptrdiff_t>(n) * upper;
  for (Index first = n - lanes; first >= 0; first -= lanes) {
    Pack solved[lanes];
    Pack* block = z + first;
#pragma GCC unroll 8
    for (Index i = lanes - 1; i >= 0; --i) {
      u -= upper;
      Pack sum = block[i];
      for (Index m = upper - 1; m >= 0; --m) sum -= u[m] * block[i + 1 + m];
      solved[i] = block[i] = sum;
    }
    simd::transpose(solved);
    for (int lane = 0; lane < lanes; ++lane) {
      if (x[lane] != nullptr) simd::store(x[lane] + first, solved[lane]);
    }
  }
}

}  // namespace

bool LaneLu::suits(Equations& equations) {
  const Shape& shape = equations.shape();
  if (equations.comm().size() > 1 || equations.options().solver || !shape.is_band()) return false;
  return shape.longest_row() <= (shape.rows() <= widest_band ? widest_band : widest_long_band);
}

LaneLu::LaneLu(Equations& equations)
    : equations_(equations),
      rows_(equations.rows()),
      padded_rows_((rows_ + lanes - 1) / lanes * lanes),
      lower_(equations.shape().lower()),
      upper_(equations.shape().upper()),
      mass_band_(equations.shape().entries()),
      l_(static_cast<std::size_t>(padded_rows_) * (lower_ + 1)),
      u_(static_cast<std::size_t>(lower_ + padded_rows_) * upper_),
      work_(lower_ + padded_rows_ + upper_) {}

template <class Body>
void LaneLu::with_bandwidths(const Body& body) {
  const auto both = [&](auto width) { body(width, width); };
  if (lower_ == upper_ && lower_ == 1) return both(std::integral_constant<Index, 1>());
  if (lower_ == upper_ && lower_ == 2) return both(std::integral_constant<Index, 2>());
  if (lower_ == upper_ && lower_ == 3) return both(std::integral_constant<Index, 3>());
  body(lower_, upper_);
}

void LaneLu::spread(ConstVector mass) {
  std::fill(mass_band_.begin(), mass_band_.end(), 0.0);
  for (Index i = 0; i < rows_; ++i) {
    double* row = &mass_band_[equations_.shape().row_start(i)];
    for (const Mass::Entry& entry : equations_.mass().row(i)) row[entry.place] += mass[entry.source];
  }
  is_mass_spread_ = true;
}

int LaneLu::factor(const Jacobian& a, double step, ConstVector mass) {
  if (!is_mass_spread_ || equations_.mass().varies()) spread(mass);
  const Pack shift = Pack{1, 2, 3, 4, 5, 6, 7, 8} / step;
  Pack excess = {};
  with_bandwidths([&](auto lower, auto upper) {
    excess = eliminate(rows_, lower, upper, a.values().data(), mass_band_.data(), shift, l_.data(),
                       u_.data() + lower_ * upper_);
  });
  int stable = 0;
  while (stable < lanes && excess[stable] == 0) ++stable;
  return stable;
}

void LaneLu::solve(const Vectors& x) {
  for (double* vector : x) {
    if (vector != nullptr) std::fill(vector + rows_, vector + padded_rows_, 0.0);
  }
  with_bandwidths([&](auto lower, auto upper) {
    sweep_down(padded_rows_, lower, l_.data(), x, work_.data() + lower_);
    sweep_up(padded_rows_, upper, u_.data() + lower_ * upper_, work_.data() + lower_, x);
  });
}

}  // namespace keel
