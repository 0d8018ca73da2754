// l1 Gauss-Seidel (Baker, Falgout, Kolev and Yang, "Multigrid smoothers for ultraparallel computing"): Gauss-Seidel
// within each thread's block of rows and Jacobi between blocks, with the diagonal raised where that needs it.
#include <cmath>

#include "algebra/matrix/row_builder.hpp"
#include "methods/amg/smoother.hpp"

namespace keel::amg {
namespace {

// `sum` less one row of A x.
template <class Real>
Real less_product(Real sum, const SparseRows<Index, Real>& a, Index row, const Real* x) {
  for (Index k = a.start[row]; k < a.start[row + 1]; ++k) sum -= a.value[k] * x[a.column[k]];
  return sum;
}

// The rows of one thread. `outer` couples its border rows to other blocks.
template <class Real>
class RelaxedBlock {
 public:
  RelaxedBlock() = default;
  RelaxedBlock(const Csr& a, Range rows) : rows_(rows) {
    for (auto* half : {&lower_, &upper_}) half->reserve(rows.size(), (a.start[rows.end] - a.start[rows.begin]) / 2);
    for (Index i = rows.begin; i < rows.end; ++i) append(i, view_row(a, i));
  }

  // Each takes f = b - outer x as its right-hand side.
  void forward_from_zero(const Real* f, Real* x) const {
    for (Index i = rows_.begin, k = 0; i < rows_.end; ++i, ++k) x[i] = inverse_[k] * less_product(f[i], lower_, k, x);
  }
  void forward(const Real* f, Real* x) const {
    for (Index i = rows_.begin, k = 0; i < rows_.end; ++i, ++k) {
      x[i] = inverse_[k] * less_product(less_product(f[i] + raise_[k] * x[i], upper_, k, x), lower_, k, x);
    }
  }
  void backward(const Real* f, Real* x) const {
    for (Index i = rows_.end - 1, k = rows_.size() - 1; k >= 0; --i, --k) {
      x[i] = inverse_[k] * less_product(less_product(f[i] + raise_[k] * x[i], lower_, k, x), upper_, k, x);
    }
  }

  void subtract_outer(const Real* b, const Real* x, Real* f) const {
    if (b != f) std::copy(b + rows_.begin, b + rows_.end, f + rows_.begin);
    for (Index k = 0; k < length(border_); ++k) f[border_[k]] = less_product(f[border_[k]], outer_, k, x);
  }

  // Straight after forward_from_zero() the lower triangle balances b, and need not be read.
  void residual(const Real* b, const Real* x, Real* r, bool lower_is_balanced) const {
    for (Index i = rows_.begin, k = 0; i < rows_.end; ++i, ++k) {
      const Real rest = lower_is_balanced ? raise_[k] * x[i] : less_product(b[i] - diagonal_[k] * x[i], lower_, k, x);
      r[i] = less_product(rest, upper_, k, x);
    }
    subtract_outer(r, x, r);
  }

 private:
  void append(Index i, RowView row) {
    double diagonal = 0, outside = 0;
    for (Index k = 0; k < row.size; ++k) {
      const Index j = row.column[k];
      if (j == i) {
        diagonal = row.value[k];
      } else if (j >= rows_.begin && j < rows_.end) {
        (j < i ? lower_ : upper_).add(j, row.value[k]);
      } else if (row.value[k] != 0) {
        outer_.add(j, row.value[k]);
        outside += std::abs(row.value[k]);
      }
    }
    lower_.end_row();
    upper_.end_row();
    if (outside > 0) {
      outer_.end_row();
      border_.push_back(i);
    }
    const double raise = outside > std::abs(diagonal) * 2 / 3 ? std::copysign(outside / 2, diagonal) : 0;
    diagonal_.push_back(static_cast<Real>(diagonal));
    raise_.push_back(static_cast<Real>(raise));
    inverse_.push_back(static_cast<Real>(diagonal == 0 ? 0 : 1 / (diagonal + raise)));
  }

  Range rows_;
  SparseRows<Index, Real> lower_, upper_, outer_;
  Array<Index> border_;
  Array<Real> diagonal_, raise_, inverse_;
};

template <class Real>
class GaussSeidelSmoother final : public Smoother<Real> {
 public:
  GaussSeidelSmoother(const DistributedCsr& a, Halo halo, int sweeps)
      : rows_(a.local.rows()), sweeps_(sweeps), halo_(std::move(halo)), blocks_(threads_for(rows_)) {
    parallel_ranges(rows_, [&](Range rows, int part) { blocks_[part] = Block(a.local, rows); });
  }

  void before(const Array<Real>& b, Array<Real>& x, Array<Real>& r, bool from_zero) override {
    if (from_zero) for_blocks([&](const Block& block) { block.forward_from_zero(b.data(), x.data()); });
    for (int k = from_zero ? 1 : 0; k < sweeps_; ++k) sweep(&Block::forward, b, x, r);
    fetch_ghosts(halo_, x, rows_);
    for_blocks([&](const Block& block) { block.residual(b.data(), x.data(), r.data(), from_zero && sweeps_ == 1); });
  }

  void after(const Array<Real>& b, Array<Real>& x, Array<Real>& spare) override {
    for (int k = 0; k < sweeps_; ++k) sweep(&Block::backward, b, x, spare);
  }

 private:
  using Block = RelaxedBlock<Real>;

  void for_blocks(FunctionRef<void(const Block&)> body) const {
    parallel_parts(length(blocks_), [&](int part) { body(blocks_[part]); });
  }

  void sweep(void (Block::*relax)(const Real*, Real*) const, const Array<Real>& b, Array<Real>& x, Array<Real>& f) {
    fetch_ghosts(halo_, x, rows_);
    for_blocks([&](const Block& block) { block.subtract_outer(b.data(), x.data(), f.data()); });
    for_blocks([&](const Block& block) { (block.*relax)(f.data(), x.data()); });
  }

  Index rows_;
  int sweeps_;
  Halo halo_;
  std::vector<Block> blocks_;
};

}  // namespace

template <class Real>
std::unique_ptr<Smoother<Real>> make_gauss_seidel_smoother(const DistributedCsr& a, Halo halo, const Plan& plan) {
  return std::make_unique<GaussSeidelSmoother<Real>>(a, std::move(halo), plan.sweeps);
}

template std::unique_ptr<Smoother<float>> make_gauss_seidel_smoother(const DistributedCsr&, Halo, const Plan&);
template std::unique_ptr<Smoother<double>> make_gauss_seidel_smoother(const DistributedCsr&, Halo, const Plan&);

}  // namespace keel::amg
