#pragma once

#include "solvers/linear/linear_solver.hpp"
#include "solvers/newton/newton_options.hpp"

namespace keel {

// What the last solve did.
struct NewtonReport {
  Status status = Status::ok;
  Global iterations = 0, linear_iterations = 0, evaluations = 0, backtracks = 0;
  double first_norm = 0, norm = 0;  // of F, at the guess and at the answer
  double solve_time = 0, callback_time = 0;
  Global setups = 0;  // of the linear solver, so far

  // By the names of keel_newton_get.
  double get(std::string_view name) const;
};

// Inexact Newton for F(x) = 0, with the forcing terms of Eisenstat and Walker and Armijo's damping.
// It works on the host's vectors. Construction and solve() are collective, and end alike on every rank.
class Newton {
 public:
  // `residual` writes F(x), and `jacobian` the values of the host's matrix. Construct it within together().
  Newton(SharedHostMatrix host, HostFunction residual, HostFunction jacobian, std::string_view options);

  // x holds the guess, then the answer. Unless F is small enough this throws, and x is the best iterate.
  // A rank that already knows x to be unfit passes the reason, and all ranks throw that.
  void solve(double* x, const Failure& refusal = {});

  const NewtonReport& report() const { return report_; }

 private:
  void check_guess(const double* x, const Failure& refusal);
  void iterate(Vector x);
  void linearise(ConstVector x);
  void require_centres();
  double find_step(double eta);
  double damp_step(Vector x, double eta);
  double next_eta(double eta, double old_norm, double predicted_norm) const;

  double evaluate(ConstVector x, Vector f);
  bool call(const HostFunction& function, const char* what, ConstVector x, Vector result);
  double norm_of(ConstVector f);
  [[noreturn]] void give_up(Status status, std::string_view cause) const;

  SharedHostMatrix host_;
  HostFunction residual_, jacobian_;
  NewtonOptions options_;
  Settings settings_;
  std::optional<LinearSolver> linear_;  // set up on the first Jacobian
  std::optional<Sums> sums_;
  Array<double> f_, step_, trial_x_, trial_f_, values_;  // in the host's layout
  Array<double> unknowns_;                               // of one of them, without land and margins
  double target_ = 0;
  NewtonReport report_;
};

}  // namespace keel
