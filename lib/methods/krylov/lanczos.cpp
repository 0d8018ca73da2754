#include "methods/krylov/lanczos.hpp"

#include <utility>

#include "algebra/matrix/basins.hpp"
#include "base/core/vector.hpp"
#include "methods/krylov/cg.hpp"

namespace keel {
namespace {

class Tridiagonal {
 public:
  void append(double diagonal, double coupling_squared) {
    diagonal_.push_back(diagonal);
    coupling_squared_.push_back(coupling_squared);
    trace_ += diagonal;
  }

  int order() const { return length(diagonal_); }
  double mean_eigenvalue() const { return trace_ / order(); }

  // The k-th eigenvalue from below, by bisection. The matrix is positive definite.
  double eigenvalue(int k) const {
    double low = 0, high = 2 * trace_;
    for (int step = 0; step < 200 && high - low > 1e-9 * high; ++step) {
      const double middle = (low + high) / 2;
      (count_below(middle) > k ? high : low) = middle;
    }
    return (low + high) / 2;
  }

 private:
  // Sturm's count: the negative pivots of T - shift I.
  int count_below(double shift) const {
    int count = 0;
    double pivot = 1;
    for (int i = 0; i < order(); ++i) {
      pivot = diagonal_[i] - shift - coupling_squared_[i] / (pivot == 0 ? 1e-300 : pivot);
      count += pivot < 0 ? 1 : 0;
    }
    return count;
  }

  std::vector<double> diagonal_, coupling_squared_;
  double trace_ = 0;
};

void require_positive(double product, Outcome (*failure)(double)) {
  if (product > 0) return;
  const Outcome outcome = failure(product);
  throw Error(outcome.status, "the spectrum could not be estimated: ", outcome.cause);
}

// The coefficients of CG on a random right-hand side are those of the Lanczos matrix (Saad, section 6.7.3).
Spectrum lanczos(Matrix& a, Operator& m, Basins* basins, FunctionRef<bool(const Tridiagonal&)> is_enough) {
  const Index n = a.rows();
  Array<double> r(n), z(n), p(n), q(n);
  Sums sums(a.comm(), 1);
  Tridiagonal t;
  fill_pseudo_random(a, 5, r);
  double rho = 0, first_rho = 0, alpha = 1;
  for (int k = 0; k == 0 || !is_enough(t); ++k) {
    if (basins != nullptr && k % 10 == 0) basins->remove_means(r, z);
    m.apply(r, z);
    const double rz = sums.dot(r, z);
    if (k == 0) first_rho = rz;
    if (std::abs(rz) <= 1e-20 * first_rho) break;  // the Krylov space is exhausted
    require_positive(rz, lost_positivity_of_preconditioner);
    const double beta = k == 0 ? 0 : rz / rho, old_alpha = alpha;
    rho = rz;
    axpby(1, z, beta, p);
    a.apply_dot(p, q, sums, 0);
    const double pq = sums.reduce()[0];
    if (k > 0 && std::abs(pq) < 1e-13 * rho * t.mean_eigenvalue()) break;  // only a null vector is left
    require_positive(pq, lost_positivity_of_matrix);
    alpha = rho / pq;
    axpy(-alpha, q, r);
    t.append(1 / alpha + beta / old_alpha, beta / (old_alpha * old_alpha));
  }
  if (t.order() == 0) return {};
  return {t.eigenvalue(0), t.eigenvalue(t.order() - 1), t.order()};
}

}  // namespace

Spectrum rough_spectrum(Matrix& a, Operator& m) {
  constexpr int steps = 20;
  return lanczos(a, m, nullptr, [&](const Tridiagonal& t) { return t.order() >= steps; });
}

Spectrum settled_spectrum(Matrix& a, Operator& m) {
  constexpr int most_steps = 5000;
  int next_look = 10;
  double last_seen = INFINITY;
  return lanczos(a, m, Basins::find(a).get(), [&](const Tridiagonal& t) {
    if (t.order() < next_look) return false;
    next_look += std::max(5, next_look / 4);
    const double lowest = t.eigenvalue(0);
    return std::exchange(last_seen, lowest) < 1.03 * lowest || t.order() >= most_steps;
  });
}

}  // namespace keel
