#include "methods/band/band_direct.hpp"

#include "methods/band/refactorable.hpp"
#include "methods/registry/config.hpp"

namespace keel {
namespace {

class BandDirect final : public Operator, public Refactorable {
 public:
  BandDirect(Matrix& a, const Config& config)
      : a_(a), label_(config.label()), form_(a, label_), lu_(a.shared_comm(), a.partition(), form_.band().band()) {
    refactor();
  }

  void refactor() override { factor_or_throw(lu_, form_.refresh(), a_, label_); }
  void apply(ConstVector b, Vector x) override { lu_.solve(b, x); }

  // Unless the band is wide, new factors cost less than the steps that old ones would need.
  Traits traits() const override { return {.setup_cost = form_.band().band().reach() / 100.0}; }
  bool is_exact_inverse() const override { return true; }

 private:
  Matrix& a_;
  std::string label_;
  BandForm form_;
  ParallelBandLu lu_;
};

}  // namespace

void factor_or_throw(ParallelBandLu& lu, const BandMatrix& a, const Matrix& named_by, std::string_view method) {
  const std::optional<Global> column = lu.factor([&](Range rows, double*) { return a.row(rows.begin); });
  if (!column) return;
  if (a.partition().owns(*column)) {
    throw Error(Status::zero_pivot, "the matrix is singular: ", method, " found no pivot for the unknown of ",
                named_by.row_name(static_cast<Index>(*column - a.partition().first())));
  }
  a.comm().roll_call();
}

KEEL_METHOD(band_lu) {
  return {.name = "band-lu",
          .summary = "Banded LU with partial pivoting, across ranks and threads.",
          .build = construct<BandDirect>};
}

}  // namespace keel
