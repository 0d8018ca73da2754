#pragma once

#include "solvers/ode/jacobian.hpp"
#include "solvers/ode/lane_numbers.hpp"

namespace keel {

// LU of shift B - A without pivoting, for a narrow band on a single rank and a shift in each lane.
// A sweep over a narrow band waits for each result before it can begin the next, so eight take no longer than one.
template <class Number>
class NarrowBandLu {
 public:
  // Wider bands fill the registers by themselves, and eight sets of factors would only crowd the cache.
  static constexpr Index widest = 17;

  NarrowBandLu(const Shape& shape, const Jacobian& a);

  // `b` is laid out like the values of A. False if some lane needs pivoting.
  bool factor(Number shift, ConstVector b);
  void solve(const LaneVectors& x);

 private:
  template <class Body>
  void with_bandwidths(const Body& body);

  const Jacobian& a_;
  Index rows_, padded_rows_, lower_, upper_;
  // Crout's form, with a unit diagonal in U. A row of L is divided by its pivot, and ends with the pivot's inverse.
  Array<Number> l_, u_, work_;
};

}  // namespace keel
