// Keel is a guest in the model: no traps, no allocation in a time step, no leak and no hang when memory runs out.
#include <cfenv>

#include "base/core/threads.hpp"
#include "tests/methods/conformance/subjects.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/failing.hpp"

using namespace conformance;
using namespace support;

RANKS_CASE("a solve allocates nothing after the first") {
  for_each_subject([](const Subject& subject) {
    const auto caller = subject.caller(subject.model(), Split::ragged);
    CHECK_SOLVED(caller->solve_with(subject.options));
    const Values b = caller->local_part(Values(caller->system().rows(), 1.0));
    Values x(b.size());
    const auto before = allocations_made();
    const int status = keel_solver_solve(caller->solver, b.data(), x.data());
    const auto made = allocations_made() - before;
    CHECK(status == 0);
    CHECK(made == 0);
  });
}

TEST_CASE("no trap is raised, and the floating-point mode and thread count are as before") {
#pragma omp parallel num_threads(2)
  feenableexcept(traps);
  for_each_subject([&](const Subject& subject) {
    const auto caller = subject.caller(subject.model(1500, 2));
    const Values b = caller->local_part(caller->system().b), zero(b.size());
    Values x(b.size());
    const std::string options = subject.options + " threads=2";
    const int threads = keel::host_thread_limit(), enabled = fegetexcept();  // most ARM processors have no traps
    std::feclearexcept(FE_ALL_EXCEPT);
    std::fesetround(FE_UPWARD);
    int status = keel_solver_create(caller->matrix, options.c_str(), &caller->solver);
    status |= keel_solver_solve(caller->solver, b.data(), x.data());
    status |= keel_solver_solve(caller->solver, zero.data(), x.data());
    const bool untouched = fegetexcept() == enabled && std::fegetround() == FE_UPWARD && std::fetestexcept(traps) == 0;
    std::fesetround(FE_TONEAREST);
    CHECK((status == 0 && untouched && keel::host_thread_limit() == threads));
  });
}

RANKS_CASE("an allocation that fails on one rank gives every rank a status, and leaks nothing") {
  if (size_of() > 2) return;
  for_each_subject([](const Subject& subject) {
    const auto caller = subject.caller(subject.model(6));
    const auto create = [&] {
      const int status = keel_solver_create(caller->matrix, subject.options.c_str(), &caller->solver);
      keel_solver_free(&caller->solver);
      return status;
    };
    CHECK(create() == 0);
    CHECK(check_failing_allocations(100, create) > 0);
  });
}
