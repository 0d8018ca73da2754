#include "base/core/vector.hpp"
#include "methods/krylov/gmres.hpp"

namespace keel {
namespace {

// The orthogonal projection off a set of vectors, which need not be independent.
class ProjectionOff {
 public:
  ProjectionOff(Matrix& a, const Matrix::VectorSet& vectors) : sums_(a.comm(), length(vectors) + 1) {
    for (Array<double> v : vectors) {
      const double largest = a.comm().all_reduce(largest_magnitude(v), Reduce::max);
      if (largest == 0) continue;
      for (double& entry : v) entry /= largest;
      const double length_before = sums_.norm(v);
      (*this)(v);
      (*this)(v);
      const double left = sums_.norm(v);
      if (left <= 1e-10 * length_before) continue;
      scale(1 / left, v, v);
      basis_.push_back(std::move(v));
      weights_.push_back(0);
    }
  }

  void operator()(Vector x) {
    for (int i = 0; i < length(basis_); ++i) sums_.add_dot(i, basis_[i], x);
    scale(-1, sums_.reduce().first(weights_.size()), weights_);
    add_combination(basis_, weights_, x);
  }

 private:
  Matrix::VectorSet basis_;
  Array<double> weights_;
  Sums sums_;
};

OperatorPtr build_fgmres(Matrix& a, const Config& config) {
  Gmres::Variant variant{.flexible = true};
  const auto given = a.attached.find("nullspace");
  if (given == a.attached.end() && config.word("project") == "yes") {
    throw Error(Status::bad_option, config.key_of("project"),
                "=yes needs vectors attached to the matrix as \"nullspace\"");
  }
  if (given != a.attached.end() && config.word("project") != "no") variant.projection = ProjectionOff(a, given->second);
  return std::make_unique<Gmres>(a, config, config.inner("precond").build(a), std::move(variant));
}

}  // namespace

KEEL_METHOD(fgmres) {
  std::vector<Option> options = arnoldi_options();
  options.push_back(Option::choice(
      "project", "auto", "auto|yes|no",
      "Keep corrections orthogonal to the vectors attached as \"nullspace\"; auto does if there are any."));
  return {.name = "fgmres",
          .summary = "Flexible GMRES, for a preconditioner that varies. It keeps two vectors a step.",
          .options = std::move(options),
          .needs = Method::Needs::product,
          .iterates = true,
          .reproducible = true,
          .build = build_fgmres};
}

}  // namespace keel
