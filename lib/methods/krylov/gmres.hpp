#pragma once

#include <functional>

#include "methods/krylov/arnoldi_basis.hpp"
#include "methods/krylov/hessenberg.hpp"
#include "methods/registry/iteration.hpp"

namespace keel {

// Restarted GMRES (Saad and Schultz), its flexible form (Saad), and the full orthogonalisation method.
class Gmres final : public Iteration {
 public:
  // Changes a vector in place. It is collective, and neither allocates nor throws.
  using Projection = std::function<void(Vector)>;

  struct Variant {
    bool left = false;           // precondition from the left
    bool flexible = false;       // keep the preconditioned vectors; a varying preconditioner or a projection implies it
    bool galerkin = false;       // FOM
    Projection projection = {};  // applied to each preconditioned vector, so that x stays in its range
  };

  // `config` declares the options of arnoldi_options().
  Gmres(Matrix& a, const Config& config, OperatorPtr preconditioner, Variant variant);

  Outcome solve(ConstVector b, Vector x, Stopping& stop) override;
  Traits traits() const override { return {.linear = false, .setup_cost = m_->traits().setup_cost}; }
  bool take_new_values() override { return !variant_.projection && m_->take_new_values(); }

 private:
  enum class End { restart, stopped, singular, not_finite };

  End run_cycle(double norm, Global& step, Stopping& stop);
  void extend_basis(int j);
  void update(Vector x);

  Matrix& a_;
  OperatorPtr m_;
  Variant variant_;
  bool is_outermost_;
  int restart_;
  ArnoldiBasis v_;
  Hessenberg h_;
  Matrix::VectorSet z_;  // the preconditioned vectors, or just one for work
  Sums sums_;
};

// precond, restart and gram_schmidt.
std::vector<Option> arnoldi_options();

}  // namespace keel
