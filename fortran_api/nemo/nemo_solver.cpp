#include "fortran_api/nemo/nemo_solver.hpp"

#include <charconv>
#include <cmath>
#include <limits>

#include "solvers/linear/general_options.hpp"

namespace keel {
namespace {

std::string nemo_options(const NemoGrid& grid, double rn_eps, int nn_nmax, std::string_view options) {
  if (!(rn_eps > 0 && rn_eps < 1))
    throw Error(Status::bad_argument, "rn_eps is ", rn_eps, "; it must lie between 0 and 1");
  if (nn_nmax < 1) throw Error(Status::bad_argument, "nn_nmax is ", nn_nmax, "; it must be positive");
  char rtol[32] = {};  // halved equations count half in the square of Keel's norm, but in full in NEMO's
  std::to_chars(rtol, std::end(rtol), grid.has_mirror() ? rn_eps / std::sqrt(2.0) : rn_eps);
  return join("norm=diagonal solves=10000 rtol=", rtol, " maxit=", nn_nmax, " ", options);
}

}  // namespace

NemoSolver::NemoSolver(const SharedCommunicator& comm, const NemoIndices& indices, double rn_eps, int nn_nmax,
                       std::string_view options)
    : grid_(comm, indices),
      matrix_(grid_),
      options_(nemo_options(grid_, rn_eps, nn_nmax, options)),
      b_(grid_.cell_count()),
      x_(grid_.cell_count()) {
  read_solver_options(*comm, options_);  // a mistake in them shows now
  plan_halo();
}

void NemoSolver::plan_halo() {
  const Index nx = grid_.mine().nx, ny = grid_.mine().ny;
  std::vector<CellReader::Request> requests;
  int owner = 0;
  for (Index j = -1; j <= ny; ++j) {
    const bool whole_row = j < 0 || j >= ny - 1;
    for (Index i = -1; i <= nx; i += whole_row ? 1 : nx + 1) {
      const Cell position = grid_.global(i, j);
      const std::optional<Cell> original = grid_.original(position);
      if (original == position && grid_.mine().contains(position)) continue;
      if (original && (owner = grid_.tiling().owner(*original, owner)) >= 0) {
        copies_.push_back({i, j});
        requests.push_back({*original, 0});
      } else {
        zeros_.push_back({i, j});
      }
    }
  }
  originals_.emplace(grid_, 1, requests);
}

template <class Real>
NemoField<Real> NemoSolver::field(Given<Real> array, std::string_view name) const {
  if (array.nx != array_nx_ || array.ny != array_ny_) {
    throw Error(Status::bad_argument, name, " is ", array.nx, " x ", array.ny, ", but gcdmat is ", array_nx_, " x ",
                array_ny_);
  }
  return {array.data + (extra_y_ + 1) * array.nx + extra_x_ + 1, array.nx};
}

void NemoSolver::set_matrix(Given<const double> gcp, Global gcp_planes, Given<const double> gcdmat,
                            Given<const double> bmask) {
  has_matrix_ = false;
  const Index nlci = grid_.mine().nx + 2, nlcj = grid_.mine().ny + 2;
  if (bmask.nx < nlci || bmask.ny < nlcj) {
    throw Error(Status::bad_argument, "bmask is ", bmask.nx, " x ", bmask.ny, ", less than nlci x nlcj = ", nlci, " x ",
                nlcj);
  }
  array_nx_ = gcdmat.nx;
  array_ny_ = gcdmat.ny;
  extra_x_ = std::max<Global>(gcdmat.nx - bmask.nx, 0) / 2;
  extra_y_ = std::max<Global>(gcdmat.ny - bmask.ny, 0) / 2;
  if (gcdmat.nx != bmask.nx + 2 * extra_x_ || gcdmat.ny != bmask.ny + 2 * extra_y_) {
    throw Error(Status::bad_argument, "gcdmat is ", gcdmat.nx, " x ", gcdmat.ny, " and bmask ", bmask.nx, " x ",
                bmask.ny, "; they may differ only by 2 jpr2di and 2 jpr2dj");
  }
  if (gcp_planes != 4) throw Error(Status::bad_argument, "gcp has ", gcp_planes, " planes; it needs 4");

  NemoMatrix::Arrays arrays{{}, field(gcdmat, "gcdmat"), {bmask.data + bmask.nx + 1, bmask.nx}};
  for (int k = 0; k < 4; ++k)
    arrays.gcp[k] = field<const double>({gcp.data + k * gcp.nx * gcp.ny, gcp.nx, gcp.ny}, "gcp");
  matrix_.set(arrays);
  std::unique_ptr<LinearSolver> made = solver_ ? nullptr : std::make_unique<LinearSolver>(matrix_.host(), options_);
  comm().roll_call();  // all ranks have a solver, or none
  if (made) solver_ = std::move(made);
  report_ = solver_->report();
  has_matrix_ = true;
}

void NemoSolver::solve(Given<const double> gcb, Given<double> gcx) {
  report_.iterations = 0;
  report_.residual_norm = std::numeric_limits<double>::max();
  if (!has_matrix_) throw Error(Status::bad_argument, "no matrix is set: set_matrix was not called, or failed");
  const SettingsScope scope({.threads = report_.threads});
  Failure refusal, failure;
  try {
    take_vectors(field(gcb, "gcb"), field(gcx, "gcx"));
  } catch (...) {
    refusal = current_failure();
  }
  try {
    solver_->solve(b_.data(), x_.data(), refusal);
  } catch (...) {
    failure = current_failure();
  }
  report_ = solver_->report();
  if (failure && failure.status < Status::iteration_limit) throw Error(failure);

  return_solution(field(gcx, "gcx"));
  ++report_.traffic.exchanges;
  if (matrix_.halves_first_row()) {
    report_.residual_norm = std::hypot(report_.residual_norm, halved_part_of_residual(field(gcx, "gcx")));
    ++report_.traffic.reductions;
  }
  if (!failure && report_.rhs_norm > 1e20) {
    failure = {Status::diverged, "the norm of gcb exceeds 1e20, at which NEMO takes the model to have blown up"};
    report_.status = failure.status;
  }
  if (failure) throw Error(failure);
}

void NemoSolver::take_vectors(NemoField<const double> gcb, NemoField<double> gcx) {
  const Index nx = grid_.mine().nx;
  for_each_row(grid_, [&](Index j) {
    for (Index i = 0; i < nx; ++i) b_[j * nx + i] = gcb(i, j) * matrix_.coefficient(i, j, centre);
    std::copy_n(&gcx(0, j), nx, &x_[j * nx]);
  });
}

void NemoSolver::return_solution(NemoField<double> gcx) {
  const Index nx = grid_.mine().nx;
  for_each_row(grid_, [&](Index j) { std::copy_n(&x_[j * nx], nx, &gcx(0, j)); });
  const double* value = originals_->read(x_).data();
  for (const auto [i, j] : copies_) gcx(i, j) = *value++;
  for (const auto [i, j] : zeros_) gcx(i, j) = 0;
}

// NEMO's norm counts the residual on the mirror line once more than Keel's does.
double NemoSolver::halved_part_of_residual(NemoField<double> gcx) const {
  double squares = 0;
  for (Index i = 0; i < grid_.mine().nx && grid_.mine().first.j == 0; ++i) {
    if (matrix_.coefficient(i, 0, centre) == 0) continue;
    double r = b_[i];
    for (const Point point : {centre, west, east, north}) {
      r -= matrix_.coefficient(i, 0, point) * gcx(i + step_x[point], step_y[point]);
    }
    squares += r * r / std::abs(matrix_.coefficient(i, 0, centre));
  }
  return std::sqrt(comm().all_reduce(squares, Reduce::sum));
}

}  // namespace keel
