#pragma once

#include "tests/solvers/ode/subject.hpp"

namespace ode_test {

// The pyrolysis E5 of the test set, in which y[1] = y[2] + y[3].
inline Function e5() {
  return always([](double, auto y, auto f) {
    const double a = 7.89e-10 * y[0], b = 1.1e7 * y[0] * y[2], c = 1.13e9 * y[1] * y[2], d = 1.13e3 * y[3];
    f[0] = -a - b, f[1] = a - c, f[3] = b - d;
    f[2] = f[1] - f[3];
  });
}

// The charges on the two plates, and then their voltages. Each plate has a resistor, to 1 V and to the ground.
inline Function floating_capacitor(double c) {
  return always([=](double, auto y, auto f) {
    f[0] = 1 - y[2], f[1] = -y[3];
    f[2] = y[0] - c * (y[2] - y[3]), f[3] = y[1] - c * (y[3] - y[2]);
  });
}

// Of acetic acid with this much base and these hydrogen ions.
inline double net_charge(double base, double h) { return h + base - 1e-14 / h - 1.8e-7 / (1.8e-5 + h); }

inline Function titration() {
  return always([](double, auto y, auto f) { f[0] = 1e-3, f[1] = net_charge(y[0], y[1]); });
}

}  // namespace ode_test
