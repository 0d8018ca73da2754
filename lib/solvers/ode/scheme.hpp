#pragma once

#include "solvers/ode/linear_plan.hpp"

namespace keel {

// What the next step should be like. It outlives a change of the system's size.
struct Pace {
  double step = 0;  // its length, without sign; 0 before the first
  int rows = 2;     // of an extrapolation tableau
  int stages = 3;   // of a Radau step
};

// The weights that give a step's polynomial, and its derivative by theta, at a fraction theta of the step.
struct Basis {
  simd::Pack value, rate;
};

// How the polynomial of a step is to be held against the equations; see defects.hpp.
struct Probes {
  Basis start, inside, end;
  double theta;  // of `inside`
  // The defects at the two ends overstate the error by these factors. One of infinity is not looked at.
  double start_slack, end_slack;
  double rounding;    // relative to y: what the polynomial cannot resolve
  double shift;       // times 1 / H, the multiple of B in Scheme::filter()
  double widest_gap;  // between the times at which a step sees f, as a fraction of it
};

// A one-step method with its control of order and step. A step leaves a polynomial: y0 plus a weighted sum of up to
// eight vectors, its terms. Calls are collective unless they say otherwise.
class Scheme {
 public:
  struct LastIteration {
    const Padded* f;  // at the end point, before Newton's last correction
    double rate;      // by which the corrections shrank
  };

  Scheme(const Scheme&) = delete;
  Scheme& operator=(const Scheme&) = delete;
  virtual ~Scheme() = default;

  // Forgets all earlier steps.
  virtual void restart() = 0;
  // Sets the order of the first step.
  virtual void choose_order() = 0;
  // The Jacobian has been overwritten, or the host may have changed f after a failure.
  virtual void forget_jacobian() = 0;

  // Tries a step from a point whose f is known to the time to.t, and writes to.y and to.slope. With
  // Setback::accuracy it has shortened the pace.
  virtual Setback attempt(const OdePoint& from, OdePoint& to) = 0;
  // These two set the pace after an attempt that succeeded, given its defect in tolerances. Neither is collective.
  virtual void accept(double defect, bool follows_rejection) = 0;
  virtual void reject(double defect) = 0;
  virtual int order() const = 0;

  // The rest concerns the last attempt that succeeded.
  virtual const Probes& probes() const = 0;
  // Multiplies padded vectors by (shift B - A)^-1, which turns a defect into an error. The second may be null.
  virtual void filter(Vector first, Vector second) = 0;
  // For a method whose defect at the end is not looked at, because it solves for that point.
  virtual LastIteration last_iteration() const { return {}; }
  virtual Basis basis(double theta) const = 0;
  // Not collective. The vectors are padded, and either result may be empty.
  void interpolate(const Basis& at, const Padded& y0, Vector y, Vector slope) const;

 protected:
  Scheme(Equations& equations, Jacobian& a, Pace& pace, int most_terms)
      : equations_(equations), a_(a), pace_(pace), terms_(equations.rows(), most_terms) {}

  Equations& equations_;
  Jacobian& a_;
  Pace& pace_;
  PaddedVectors terms_;
  int term_count_ = 0;
  double step_ = 0;  // of the polynomial, with its sign
};

// Extrapolation of the linearly implicit Euler method, and Radau IIA collocation. They keep references to their
// arguments.
std::unique_ptr<Scheme> make_extrapolation(Equations& equations, Jacobian& a, const LinearPlan& plan, Pencil& pencil,
                                           Pace& pace);
std::unique_ptr<Scheme> make_radau(Equations& equations, Jacobian& a, const LinearPlan& plan, Pencil& pencil,
                                   Pace& pace);

}  // namespace keel
