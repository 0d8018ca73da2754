#pragma once

#include <cmath>
#include <functional>

#include "keel.h"
#include "tests/support/ranks.hpp"

namespace ode_test {

using Values = std::vector<double>;
using Indices = std::vector<std::int64_t>;
using Function = std::function<int(double t, const double* y, double* result)>;

// Within a test case, which then runs once for each method: the option that chooses it, and a blank.
inline std::string each_method() {
  std::string option;
  SUBCASE("radau") { option = "method=radau "; }
  SUBCASE("extrapolation") { option = "method=extrapolation "; }
  return option;
}

// An integrator through the C interface, with lambdas for callbacks.
struct Subject {
  Subject(Values initial, const std::string& options, Function function, MPI_Comm comm = MPI_COMM_SELF)
      : y(std::move(initial)), rhs(std::move(function)) {
    const auto call = [](void* self, double time, const double* u, double* f) { return of(self).rhs(time, u, f); };
    created = keel_integrator_create(comm, std::ssize(y), call, this, options.c_str(), &handle);
  }
  Subject(const Subject&) = delete;
  Subject& operator=(const Subject&) = delete;
  ~Subject() { keel_integrator_free(&handle); }

  static Subject& of(void* context) { return *static_cast<Subject*>(context); }

  int set_mass(const Indices& row, const Indices& column, const Values& value) const {
    return keel_integrator_set_mass(handle, std::ssize(row), row.data(), column.data(), 0, value.data(), nullptr);
  }
  int set_varying_mass(const Indices& row, const Indices& column, Function function) {
    mass = std::move(function);
    const auto call = [](void* self, double time, const double* u, double* b) { return of(self).mass(time, u, b); };
    return keel_integrator_set_mass(handle, std::ssize(row), row.data(), column.data(), 0, nullptr, call);
  }
  int set_jacobian(Function function) {
    jacobian = std::move(function);
    return keel_integrator_set_jacobian(handle, [](void* self, double time, const double* u, const double*, double* a) {
      return of(self).jacobian(time, u, a);
    });
  }

  int set_events(const std::vector<int>& directions, Function function) {
    events = std::move(function);
    event_count = directions.size();
    const auto call = [](void* self, double time, const double* u, double* g) { return of(self).events(time, u, g); };
    return keel_integrator_set_events(handle, std::ssize(directions), directions.data(), call);
  }
  std::vector<int> crossings() const {
    std::vector<int> found(event_count, 9);
    keel_integrator_get_crossings(handle, found.data());
    return found;
  }

  int start() { return keel_integrator_start(handle, t, y.data()); }
  int advance(double t_end) { return keel_integrator_advance(handle, t_end, &t, y.data()); }
  int step(double t_end) { return keel_integrator_step(handle, t_end, &t, y.data()); }
  int run_to(double t_end) {
    const int status = created != KEEL_OK ? created : start();
    return status != KEEL_OK ? status : advance(t_end);
  }
  double get(const char* name) const {
    double value = NAN;
    keel_integrator_get(handle, name, &value);
    return value;
  }

  double t = 0;
  Values y;
  Function rhs, mass, jacobian, events;
  std::size_t event_count = 0;
  keel_integrator* handle = nullptr;
  int created;
};

// For systems whose callback cannot fail.
template <class Body>
Function always(Body body) {
  return [=](double t, const double* y, double* result) {
    body(t, y, result);
    return 0;
  };
}

inline Function decay() {
  return always([](double, auto y, auto f) { f[0] = -y[0]; });
}

inline bool says(const std::string& part) { return support::contains(keel_error_message(), part); }

}  // namespace ode_test
