#pragma once

#include <array>

// The Radau IIA method of three stages and order 5, as in Hairer and Wanner, Solving Ordinary Differential Equations
// II, section IV.8. Z(i) is the change of y up to node i.
namespace keel::batch {

inline constexpr int stages = 3;

template <class Real>
using ByStage = std::array<Real, stages>;
using StageMatrix = ByStage<ByStage<double>>;

inline constexpr ByStage<double> nodes = {0.1550510257216822, 0.6449489742783178, 1};

// The inverse of the method's matrix has one real eigenvalue and a complex pair. With Z = T W, it multiplies W(0) by
// the real one, and W(1) + i W(2) by alpha + i beta.
inline constexpr double real_eigenvalue = 3.637834252744496, alpha = 2.6810828736277523, beta = 3.0504301992474105;
inline constexpr StageMatrix from_eigenbasis = {{{0.09443876248897524, -0.1412552950209542, -0.030029194105147424},
                                                 {0.2502131229653333, 0.20412935229379994, 0.3829421127572619},
                                                 {1.0, 1.0, 0.0}}};
inline constexpr StageMatrix to_eigenbasis = {{{4.178718591551905, 0.32768282076106237, 0.5233764454994495},
                                               {-4.178718591551905, -0.32768282076106237, 0.47662355450055044},
                                               {-0.5028726349457868, 2.571926949855605, -0.5960392048282249}}};

template <class Weight, class Real>
Real combine(const ByStage<Weight>& weights, const ByStage<Real>& x) {
  return weights[0] * x[0] + weights[1] * x[1] + weights[2] * x[2];
}

template <class Weight, class Real>
ByStage<Real> transform(const ByStage<ByStage<Weight>>& matrix, const ByStage<Real>& x) {
  return {combine(matrix[0], x), combine(matrix[1], x), combine(matrix[2], x)};
}

// The weights of Z in the collocation polynomial at a fraction theta of the step.
template <class Real>
constexpr ByStage<Real> value_weights(Real theta) {
  ByStage<Real> weights{};
  for (int i = 0; i < stages; ++i) {
    const double own = nodes[i], a = nodes[(i + 1) % stages], b = nodes[(i + 2) % stages];
    weights[i] = theta * (theta - a) * (theta - b) * (1 / (own * (own - a) * (own - b)));
  }
  return weights;
}

// And in its derivative by theta.
template <class Real>
constexpr ByStage<Real> rate_weights(Real theta) {
  ByStage<Real> weights{};
  for (int i = 0; i < stages; ++i) {
    const double own = nodes[i], a = nodes[(i + 1) % stages], b = nodes[(i + 2) % stages];
    weights[i] = ((theta - a) * (theta - b) + theta * (2 * theta - a - b)) * (1 / (own * (own - a) * (own - b)));
  }
  return weights;
}

}  // namespace keel::batch
