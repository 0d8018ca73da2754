#pragma once

#include "methods/amg/coarsest.hpp"
#include "methods/amg/smoother.hpp"

namespace keel::amg {

// One multigrid cycle from zero, on levels stored as Real.
template <class Real>
class Cycle final : public Operator {
 public:
  Cycle(Level level, const Plan& plan, const Config& coarsest);  // collective

  void apply(ConstVector b, Vector x) override;
  Traits traits() const override { return traits_; }

  // The least softest_row() of the coarse levels.
  double softest() const { return softest_; }

 private:
  struct Transfer {
    PackedMatrix<Real> restriction, prolongation;
    std::optional<Halo> gathering;
  };

  struct Stage {
    Index rows = 0;
    std::unique_ptr<Smoother<Real>> smoother;  // null on a last level that is solved
    std::optional<Transfer> down;              // none on the last level
    Array<Real> b, x, r;
  };

  void add_stage(Level& level, const Plan& plan, std::optional<Descent>& descent);
  void cycle(std::size_t depth, bool from_zero);
  void restrict_residual(Stage& fine, Stage& coarse);
  void add_correction(Stage& coarse, Stage& fine);

  SharedCommunicator comm_;
  int coarse_visits_;
  std::vector<Stage> stages_;
  std::optional<CoarsestSolver> coarsest_;
  double softest_ = 1;
  Traits traits_;
};

}  // namespace keel::amg
