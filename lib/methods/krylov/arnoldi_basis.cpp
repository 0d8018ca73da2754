#include "methods/krylov/arnoldi_basis.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "base/simd/simd.hpp"

namespace keel {
namespace {

// The kernels stream `group` basis vectors at a time past a stretch of the new one, which stays in the cache.
constexpr int group = 4;
constexpr Index stretch = 32 * block_length;

template <class Body>
void parallel_stretches(Index n, const Body& body) {
  parallel_ranges(n, [&](Range range, int part) {
    for (Index begin = range.begin; begin < range.end; begin += stretch) {
      body(Range{begin, std::min(begin + stretch, range.end)}, part);
    }
  });
}

// products[2 g] = v[g] . p and products[2 g + 1] = v[g] . q, over rows that fill whole packs.
void group_products(const double* const* v, const double* p, const double* q, Range rows, double* products) {
  simd::Pack with_p[group] = {}, with_q[group] = {};
  for (Index i = rows.begin; i < rows.end; i += simd::lanes) {
    const simd::Pack p_i = simd::load(p + i), q_i = simd::load(q + i);
    for (int g = 0; g < group; ++g) {
      const simd::Pack v_i = simd::load(v[g] + i);
      with_p[g] += v_i * p_i;
      with_q[g] += v_i * q_i;
    }
  }
  for (int g = 0; g < group; ++g) {
    products[2 * g] = simd::sum(with_p[g]);
    products[2 * g + 1] = simd::sum(with_q[g]);
  }
}

// Slots 2 i and 2 i + 1 take v[i] . p and v[i] . q.
void add_product_pairs(std::span<const Array<double>> v, ConstVector p, ConstVector q, Sums& sums) {
  static constexpr double one = 1;
  const bool exact = settings().reproducible;
  const int count = length(v);
  parallel_stretches(length(p), [&](Range rows, int part) {
    const Range packed{rows.begin, exact ? rows.begin : rows.end - rows.size() % simd::lanes};
    for (int first = 0; first < count && packed.size() > 0; first += group) {
      const double* members[group];
      for (int g = 0; g < group; ++g) members[g] = v[std::min(first + g, count - 1)].data();
      double products[2 * group];
      group_products(members, p.data(), q.data(), packed, products);
      for (int k = 0; k < 2 * std::min(group, count - first); ++k) {
        sums.add_block(part, 2 * first + k, {&products[k], 1}, {&one, 1});
      }
    }
    const Range rest{packed.end, rows.end};
    for (int i = 0; i < count && rest.size() > 0; ++i) {
      sums.add_block(part, 2 * i, rest.of<const double>(v[i]), rest.of(p));
      sums.add_block(part, 2 * i + 1, rest.of<const double>(v[i]), rest.of(q));
    }
  });
}

// What is left of a vector after projection is rounding error if it is this much shorter.
constexpr double vanished = 1e-15;

}  // namespace

void add_combination(std::span<const Array<double>> vectors, ConstVector weights, Vector y, double factor) {
  const int count = length(weights);
  parallel_stretches(length(y), [&](Range rows, int) {
    for (int first = 0; first < count; first += group) {
      const double* v[group];
      double c[group];
      for (int g = 0; g < group; ++g) {
        v[g] = vectors[std::min(first + g, count - 1)].data();
        c[g] = first + g < count ? weights[first + g] : 0;
      }
      const double last_factor = first + group < count ? 1 : factor;
      double* sum = y.data();
#pragma omp simd
      for (Index i = rows.begin; i < rows.end; ++i) {
        sum[i] = last_factor * (sum[i] + c[0] * v[0][i] + c[1] * v[1][i] + c[2] * v[2][i] + c[3] * v[3][i]);
      }
    }
  });
}

ArnoldiBasis::ArnoldiBasis(Matrix& a, int capacity, GramSchmidt kind)
    : kind_(kind),
      vectors_(capacity),
      gram_(capacity * (capacity + 1) / 2),
      weights_(capacity),
      sums_(a.comm(), 2 * capacity) {
  for (Array<double>& vector : vectors_) vector.resize(a.rows());
}

void ArnoldiBasis::orthonormalise(int j, Vector h) {
  h[j] = kind_ == GramSchmidt::modified ? modified(j, h) : classical(j, h);
}

// The products of vectors 0..j with w, which is vector j, at even places. Those with vector j - 1 cost no further
// pass over memory and no further reduction, and complete the Gram matrix.
ConstVector ArnoldiBasis::products(int j) {
  add_product_pairs(vectors().first(j + 1), vectors_[j], vectors_[j - 1], sums_);
  const ConstVector totals = sums_.reduce(2 * j + 2);
  for (int i = 0; i < j; ++i) gram(j - 1, i) = totals[2 * i + 1];
  return totals;
}

// One reduction. With c = V^T w, the coordinates c + (I - V^T V) c are those that a second projection would give,
// so lost orthogonality does not build up. The length that is left follows from Pythagoras' theorem, unless
// cancellation has spoilt it.
double ArnoldiBasis::classical(int j, Vector h) {
  const ConstVector totals = products(j);
  const double square = totals[2 * j];
  double square_left = square;
  for (int i = 0; i < j; ++i) {
    h[i] = 2 * totals[2 * i];
    for (int k = 0; k < j; ++k) h[i] -= gram(i, k) * totals[2 * k];
    square_left -= h[i] * totals[2 * i];
    weights_[i] = -h[i];
  }
  const bool once = kind_ == GramSchmidt::classical && square_left > 1e-8 * square;
  add_combination(vectors_, ConstVector(weights_).first(j), vectors_[j], once ? 1 / std::sqrt(square_left) : 1);
  return once ? std::sqrt(square_left) : project_again(j, h, std::sqrt(square));
}

double ArnoldiBasis::project_again(int j, Vector h, double length_before) {
  const ConstVector totals = products(j);
  double square_left = totals[2 * j];
  for (int i = 0; i < j; ++i) {
    h[i] += totals[2 * i];
    square_left -= totals[2 * i] * totals[2 * i];
    weights_[i] = -totals[2 * i];
  }
  const double left = square_left < 0 ? 0 : std::sqrt(square_left);
  if (left <= vanished * length_before) return 0;
  add_combination(vectors_, ConstVector(weights_).first(j), vectors_[j], 1 / left);
  return left;
}

double ArnoldiBasis::modified(int j, Vector h) {
  const Vector w = vectors_[j];
  double square_removed = 0;
  for (int i = 0; i < j; ++i) {
    h[i] = sums_.dot(vectors_[i], w);
    axpy(-h[i], vectors_[i], w);
    square_removed += h[i] * h[i];
  }
  const double left = sums_.norm(w);
  if (left <= vanished * std::sqrt(square_removed)) return 0;
  scale(1 / left, w, w);
  return left;
}

}  // namespace keel
