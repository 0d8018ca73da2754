#include <cmath>

#include "algebra/graph/colouring.hpp"
#include "algebra/matrix/sliced_rows.hpp"
#include "base/core/threads.hpp"
#include "methods/krylov/lanczos.hpp"
#include "methods/registry/config.hpp"
#include "methods/registry/diagonal.hpp"

namespace keel {
namespace {

// Young's optimum for a red-black ordering, from the spectral radius of the Jacobi iteration.
double best_omega(Matrix& a, const Array<double>& inverse_diagonal) {
  DiagonalOperator jacobi(inverse_diagonal);
  const double radius = std::max(0.0, 1 - settled_spectrum(a, jacobi).lowest);
  return std::min(2 / (1 + std::sqrt(1 - radius * radius)), 1.999);
}

// One sweep of SOR from zero, colour by colour; if symmetric, then back again (SSOR).
class ColouredSor final : public Operator {
 public:
  ColouredSor(Matrix& a, const Config& config) : ColouredSor(a, *a.entries(), config) {}

  void apply(ConstVector b, Vector x) override {
    set_zero(x);
    for (Index c = 0; c < length(colours_); ++c) relax(colours_[c], b, x, c == 0);
    if (!symmetric_) return;
    for (Index c = length(colours_) - 1; c >= 0; --c) relax(colours_[c], b, x, false);
  }

  Traits traits() const override { return {.symmetric = symmetric_, .setup_cost = 0}; }

 private:
  struct Colour {
    Array<Index> rows;
    Array<double> weight;  // omega / a_ii
    SlicedRows entries;
  };

  ColouredSor(Matrix& a, const DistributedCsr& entries, const Config& config)
      : symmetric_(config.is_auto("symmetric") ? !config.is_outermost() : config.flag("symmetric")),
        halo_(entries.make_halo()),
        product_(a.rows()) {
    const Array<double> d = inverse_diagonal(a, config.label());
    double omega = config.is_auto("omega") ? 1 : config.real("omega");
    if (config.is_auto("omega") && config.is_outermost() && !symmetric_ && a.is_symmetric()) omega = best_omega(a, d);

    const Colouring colouring = colour_rows(a, entries);
    std::vector<Array<Index>> rows_of(colouring.count);
    for (Index i = 0; i < a.rows(); ++i) rows_of[colouring.colour[i]].push_back(i);
    for (Array<Index>& rows : rows_of) {
      Csr part;
      Array<double> weight;
      for (const Index i : rows) {
        const Range row = entries.local.row(i);
        for (Index k = row.begin; k < row.end; ++k) part.add(entries.local.column[k], entries.local.value[k]);
        part.end_row();
        weight.push_back(omega * d[i]);
      }
      SlicedRows sliced(part, a.rows());
      colours_.push_back({std::move(rows), std::move(weight), std::move(sliced)});
    }
  }

  void relax(const Colour& colour, ConstVector b, Vector x, bool x_is_zero) {
    const Vector ax = Vector(product_).first(colour.rows.size());
    if (x_is_zero) {
      set_zero(ax);
    } else {
      colour.entries.multiply(&halo_, x, ax);
    }
    parallel_each(length(ax), [=, rows = std::span(colour.rows), weight = ConstVector(colour.weight)](Index k) {
      x[rows[k]] += weight[k] * (b[rows[k]] - ax[k]);
    });
  }

  bool symmetric_;
  Halo halo_;
  std::vector<Colour> colours_;
  Array<double> product_;
};

}  // namespace

KEEL_METHOD(sor) {
  return {
      .name = "sor",
      .summary = "Red-black SOR, with more colours where two do not suffice. As a preconditioner, multicolour SSOR.",
      .options = {Option::real(
                      "omega", "auto", 1e-3, 1.9999,
                      "The relaxation factor; auto is Young's optimum for the method, and 1 in a preconditioner."),
                  Option::flag("symmetric", "auto", "Sweep back as well; auto does so in a preconditioner.")},
      .build = construct<ColouredSor>};
}

}  // namespace keel
