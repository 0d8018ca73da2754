#pragma once

#include <string>
#include <vector>

namespace command {

struct Convergence {
  struct Step {
    double iteration, residual;
  };

  std::string title, subtitle;
  std::vector<Step> estimates;  // the method's own
  Step recomputed{};            // at the end
  double goal = 0;
};

// The residuals on a logarithmic axis, as an SVG picture.
std::string draw(const Convergence& convergence);

}  // namespace command
