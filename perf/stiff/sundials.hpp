#pragma once

#include <cvode/cvode.h>
#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>

#include <cmath>

#include "perf/stiff/problem.hpp"

// CVODE (BDF) and IDA with their own direct solvers and difference Jacobians.
namespace stiff {

class Sundials {
 public:
  // y holds the initial values, and then the result.
  Sundials(const Problem& problem, std::vector<double>& y) : problem_(problem) {
    SUNContext_Create(nullptr, &context_);
    y_ = N_VMake_Serial(problem.rows, y.data(), context_);
    const int n = problem.rows, width = problem.bandwidth;
    matrix_ = width >= 0 ? SUNBandMatrix(n, width, width, context_) : SUNDenseMatrix(n, n, context_);
    solver_ = width >= 0 ? SUNLinSol_Band(y_, matrix_, context_) : SUNLinSol_Dense(y_, matrix_, context_);
  }
  Sundials(const Sundials&) = delete;
  Sundials& operator=(const Sundials&) = delete;
  ~Sundials() {
    SUNLinSolFree(solver_);
    SUNMatDestroy(matrix_);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  bool run_cvode(double rtol) {
    void* cvode = CVodeCreate(CV_BDF, context_);
    CVodeInit(cvode, right_hand_side, 0, y_);
    CVodeSetErrFile(cvode, nullptr);
    CVodeSStolerances(cvode, rtol, rtol * problem_.small);
    CVodeSetLinearSolver(cvode, solver_, matrix_);
    CVodeSetMaxNumSteps(cvode, max_steps);
    double t = 0;
    bool is_well = true;
    for (const double stop : problem_.stop_times) {
      if (t > 0) CVodeReInit(cvode, std::nextafter(t, stop), y_);
      CVodeSetStopTime(cvode, stop);
      is_well = is_well && CVode(cvode, stop, y_, &t, CV_NORMAL) >= 0;
    }
    CVodeFree(&cvode);
    return is_well;
  }

  // IDA is given a consistent y'.
  bool run_ida(double rtol, std::vector<double> slope) {
    N_Vector yp = N_VMake_Serial(problem_.rows, slope.data(), context_);
    void* ida = IDACreate(context_);
    IDAInit(ida, residual, 0, y_, yp);
    IDASetErrFile(ida, nullptr);
    IDASetUserData(ida, this);
    IDASStolerances(ida, rtol, rtol * problem_.small);
    IDASetLinearSolver(ida, solver_, matrix_);
    IDASetMaxNumSteps(ida, max_steps);
    double t = 0;
    const bool is_well = IDASolve(ida, problem_.stop_times.back(), &t, y_, yp, IDA_NORMAL) >= 0;
    IDAFree(&ida);
    N_VDestroy(yp);
    return is_well;
  }

 private:
  static constexpr long max_steps = 500000;

  static int right_hand_side(double t, N_Vector y, N_Vector f, void*) {
    return test_set_evaluate(t, NV_DATA_S(y), NV_DATA_S(f));
  }

  static int residual(double t, N_Vector y, N_Vector yp, N_Vector r, void* self) {
    const Problem& problem = static_cast<Sundials*>(self)->problem_;
    const int status = right_hand_side(t, y, r, nullptr);
    for (int k = 0; k < problem.mass_entries; ++k) {
      NV_DATA_S(r)[problem.mass_row[k]] -= problem.mass_value[k] * NV_DATA_S(yp)[problem.mass_column[k]];
    }
    return status;
  }

  const Problem& problem_;
  SUNContext context_ = nullptr;
  N_Vector y_;
  SUNMatrix matrix_;
  SUNLinearSolver solver_;
};

}  // namespace stiff
