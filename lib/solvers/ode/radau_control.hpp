#pragma once

#include "solvers/ode/scheme.hpp"

namespace keel {

// Step size and number of stages for Radau's method. The tolerance says how many stages pay where accuracy limits the
// step; fewer are taken where something else does. It sees only numbers that all ranks share.
class RadauControl {
 public:
  static constexpr double max_growth = 8;

  // What an attempt has shown.
  struct Attempt {
    double length;
    double defect;       // in tolerances
    double newton_rate;  // with a Jacobian that was made for it; otherwise 0
    bool follows_rejection, keeps_jacobian;
  };

  // Further stages cost less if their systems are solved in lanes.
  RadauControl(const Equations& equations, Pace& pace, bool runs_in_lanes)
      : equations_(equations), pace_(pace), runs_in_lanes_(runs_in_lanes) {}

  void restart() { last_reach_ = 0, rejections_ = 0; }
  void accept(const Attempt& attempt);
  void reject(double length, double defect);

 private:
  double growth_for(double defect) const;
  double gain_over_fewer_stages() const;
  int best_stages() const;
  void change_stages(int by);

  const Equations& equations_;
  Pace& pace_;
  bool runs_in_lanes_;
  double last_reach_ = 0;  // the step that the last one's defect would have allowed; 0 if unknown
  int rejections_ = 0;     // in a row
};

}  // namespace keel
