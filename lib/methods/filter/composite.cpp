#include "base/core/vector.hpp"
#include "methods/registry/config.hpp"

namespace keel {
namespace {

// I - M A = (I - M_2 A) (I - M_1 A). It is exact on any vector on which the first method is.
class Composite final : public Operator {
 public:
  Composite(Matrix& a, const Config& config)
      : a_(a),
        first_(config.inner("first").build(a)),
        second_(config.inner("second").build(a)),
        is_symmetrised_(config.flag("symmetric")),
        residual_(a.rows()),
        correction_(a.rows()) {}

  void apply(ConstVector r, Vector z) override {
    first_->apply(r, z);
    correct(*second_, r, z);
    if (is_symmetrised_) correct(*first_, r, z);
  }

  Traits traits() const override {
    const Traits first = first_->traits(), second = second_->traits();
    return {.symmetric = is_symmetrised_ && first.symmetric && second.symmetric,
            .linear = first.linear && second.linear,
            .setup_cost = (first.setup_cost + second.setup_cost) / 2};
  }

 private:
  // z += M (r - A z)
  void correct(Operator& m, ConstVector r, Vector z) {
    a_.residual(r, z, residual_);
    m.apply(residual_, correction_);
    axpy(1, correction_, z);
  }

  Matrix& a_;
  OperatorPtr first_, second_;
  bool is_symmetrised_;
  Array<double> residual_, correction_;
};

}  // namespace

KEEL_METHOD(composite) {
  return {.name = "composite",
          .summary = "Two methods in turn, the second on the residual that the first leaves.",
          .options = {Option::inner("first", "tbtd", "The method that is applied first."),
                      Option::inner("second", "ilu0", "The method that corrects it."),
                      Option::flag("symmetric", "no", "Apply the first once more at the end, as CG requires.")},
          .needs = Method::Needs::product,
          .reproducible = true,
          .build = construct<Composite>};
}

}  // namespace keel
