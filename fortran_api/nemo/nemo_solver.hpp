#pragma once

#include "fortran_api/nemo/nemo_matrix.hpp"
#include "solvers/linear/linear_solver.hpp"

namespace keel {

// Stands in for sol_pcg of NEMO 3.4 and 3.6. All calls are collective, and end alike on every rank.
class NemoSolver {
 public:
  // A Fortran array and its first two extents.
  template <class Real>
  struct Given {
    Real* data;
    Global nx, ny;
  };

  // Construct it, and call set_matrix, within together().
  NemoSolver(const SharedCommunicator& comm, const NemoIndices& indices, double rn_eps, int nn_nmax,
             std::string_view options);

  void set_matrix(Given<const double> gcp, Global gcp_planes, Given<const double> gcdmat, Given<const double> bmask);

  // Unless the call is refused, gcx returns with its halo and its copies at the fold filled, solved or not.
  void solve(Given<const double> gcb, Given<double> gcx);

  Communicator& comm() const { return *grid_.comm(); }
  // Of the last solve, with the residual norm as NEMO defines it.
  const Report& report() const { return report_; }
  const char* description() const { return solver_ ? solver_->description() : "no matrix is set"; }

 private:
  struct Position {
    Index i, j;
  };

  void plan_halo();
  template <class Real>
  NemoField<Real> field(Given<Real> array, std::string_view name) const;
  void take_vectors(NemoField<const double> gcb, NemoField<double> gcx);
  void return_solution(NemoField<double> gcx);
  double halved_part_of_residual(NemoField<double> gcx) const;

  NemoGrid grid_;
  NemoMatrix matrix_;
  std::string options_;
  std::unique_ptr<LinearSolver> solver_;
  bool has_matrix_ = false;
  Global array_nx_ = 0, array_ny_ = 0, extra_x_ = 0, extra_y_ = 0;  // of the gc arrays; the extra is jpr2di, jpr2dj
  Array<double> b_, x_;
  std::vector<Position> copies_, zeros_;  // in gcx, beside the unknowns
  std::optional<CellReader> originals_;   // of the copies
  Report report_;
};

}  // namespace keel
