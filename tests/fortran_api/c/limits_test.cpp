#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>

#include "methods/registry/method.hpp"
#include "solvers/linear/general_options.hpp"
#include "tests/support/caller.hpp"

using namespace support;

namespace {

// While it lives, the address space may grow by only so much. Sanitizers cannot run under a cap.
class MemoryCap {
 public:
  static bool is_possible() {
    const char* sanitizers = std::getenv("KEEL_SANITIZE");
    return sanitizers == nullptr || *sanitizers == 0;
  }

  explicit MemoryCap(rlim_t megabytes = 256) {
    getrlimit(RLIMIT_AS, &old_);
    rlim_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    const rlimit cap{std::min(old_.rlim_cur, pages * getpagesize() + (megabytes << 20)), old_.rlim_max};
    if (is_possible()) CHECK(setrlimit(RLIMIT_AS, &cap) == 0);
  }
  ~MemoryCap() { setrlimit(RLIMIT_AS, &old_); }
  MemoryCap(const MemoryCap&) = delete;
  MemoryCap& operator=(const MemoryCap&) = delete;

 private:
  rlimit old_{};
};

doctest::skip needs_cap() { return doctest::skip(!MemoryCap::is_possible()); }

constexpr std::int64_t most_per_rank = 2'147'418'112;

void check_refusal(int status, int expected, const std::string& cause) {
  const std::string message = keel_error_message();
  CHECK_MESSAGE((status == expected && contains(message, cause)), "expected ", cause, "; got ", status, ": ", message);
}

// `depth` methods, each in the slot of the one before, and each with the option `word`.
std::string nest_of(const std::string& method, const std::string& slot, int depth, const std::string& word = "") {
  std::string options = "method=" + method + " " + word;
  for (std::string key = slot; --depth > 0; key += "." + slot) {
    options += keel::join(" ", key, "=", method);
    if (!word.empty()) options += keel::join(" ", key, ".", word);
  }
  return options;
}

int never_reached(void*, double, const double*, double*) { return -1; }

int start_integrator(std::int64_t rows, const char* options) {
  keel_integrator* integrator = nullptr;
  int status = keel_integrator_create(MPI_COMM_WORLD, rows, never_reached, nullptr, options, &integrator);
  if (status == KEEL_OK) status = keel_integrator_start(integrator, 0, std::vector<double>(rows).data());
  keel_integrator_free(&integrator);
  return status;
}

}  // namespace

RANKS_CASE("sizes past a limit on one rank are refused on all, before the arrays are read") {
  const MemoryCap cap;
  const std::int64_t too_many = is_last_rank() ? most_per_rank + 1 : 0;
  const std::int64_t start[] = {0, too_many}, zeros[] = {0, 0};
  const double value[] = {1};
  keel_matrix* a = nullptr;
  const auto product = [](void*, const double*, double*) { return 1; };
  const auto stencil = [&](std::int64_t side, std::int64_t held, const char* options) {
    const std::int64_t grid[] = {side, side}, count[] = {held, is_last_rank() ? held : 0};
    return keel_matrix_from_stencil(MPI_COMM_WORLD, grid, zeros, count, 5, value, options, &a);
  };
  check_refusal(keel_matrix_from_csr(MPI_COMM_WORLD, too_many, start, zeros, value, 0, &a), KEEL_TOO_LARGE, "rows");
  check_refusal(keel_matrix_from_csr(MPI_COMM_WORLD, 1, start, zeros, value, 0, &a), KEEL_TOO_LARGE, "entries");
  check_refusal(keel_matrix_from_callback(MPI_COMM_WORLD, too_many, product, nullptr, nullptr, &a), KEEL_TOO_LARGE,
                "limit of 2147418112");
  check_refusal(stencil((std::int64_t{1} << 31) + 1, 1, ""), KEEL_TOO_LARGE, "each side");
  check_refusal(stencil(std::int64_t{1} << 31, 46'340, ""), KEEL_TOO_LARGE, "cells");
  check_refusal(stencil(std::int64_t{1} << 31, most_per_rank, "halo=1000"), KEEL_TOO_LARGE, "cells");
  check_refusal(stencil(9, 1, "halo=1001"), KEEL_BAD_OPTION, "0 to 1000");
  check_refusal(keel_matrix_from_band(MPI_COMM_WORLD, 1, 1'000'001, 0, value, &a), KEEL_TOO_LARGE, "lower bandwidth");
  check_refusal(keel_matrix_from_band(MPI_COMM_WORLD, 1, 0, 2'147'483'647, value, &a), KEEL_TOO_LARGE, "upper band");
  check_refusal(keel_matrix_from_band(MPI_COMM_WORLD, 1'000'000, 5000, 5000, value, &a), KEEL_TOO_LARGE, "of the band");
  CHECK(a == nullptr);
}

TEST_CASE("the integrator refuses a Jacobian that it cannot hold") {
  const MemoryCap cap;
  check_refusal(start_integrator(most_per_rank + 1, ""), KEEL_TOO_LARGE, "limit of 2147418112");
  check_refusal(start_integrator(8193, ""), KEEL_TOO_LARGE, "dense Jacobian");
  check_refusal(start_integrator(10, "halo=2e9"), KEEL_BAD_OPTION, "halo");
}

TEST_CASE("a Jacobian within the limits that does not fit in memory is a status" * needs_cap()) {
  const MemoryCap cap;
  check_refusal(start_integrator(8192, ""), KEEL_OUT_OF_MEMORY, "memory");
  check_refusal(start_integrator(100'000, "lower=1e9 upper=1e9"), KEEL_OUT_OF_MEMORY, "memory");
}

TEST_CASE("option strings work up to their limits, and are refused beyond") {
  Caller caller(problems::poisson_3d(5));
  const MemoryCap cap;
  CHECK_SOLVED(caller.solve_with(std::string(65'536, ' ')));
  CHECK_FAILED(caller.solve_with(std::string(65'537, ' ')), KEEL_TOO_LARGE, "65536 characters");
  CHECK_SOLVED(caller.solve_with(nest_of("fgmres", "precond", 16)));
  CHECK_FAILED(caller.solve_with(nest_of("fgmres", "precond", 17)), KEEL_TOO_LARGE, "limit of 16");
  CHECK_SOLVED(caller.solve_with(nest_of("polynomial", "precond", 3)));
  CHECK_FAILED(caller.solve_with(nest_of("polynomial", "precond", 16)), KEEL_TOO_LARGE, "multiply the work");
  CHECK_FAILED(caller.solve_with(nest_of("polynomial", "precond", 3, "degree=999")), KEEL_TOO_LARGE, "multiply");
  CHECK_FAILED(caller.solve_with(nest_of("cg", "precond", 8, "rtol=0")), KEEL_TOO_LARGE, "multiply the work");
  CHECK_SOLVED(
      caller.solve_with("method=gmres precond=schwarz precond.blocks=99 precond.local=schwarz precond.local.blocks=9"));
  CHECK_FAILED(caller.solve_with(nest_of("schwarz", "local", 16, "blocks=4")), KEEL_TOO_LARGE, "multiply the work");
}

TEST_CASE("a tree of methods costs no more than its words, as each branch has to be named") {
  std::string options = "method=composite";
  const auto branch = [&](const auto& self, const std::string& prefix, int depth) -> void {
    for (const std::string& key : {prefix + "first", prefix + "second"}) {
      options += " " + key + (depth > 1 ? "=composite" : "=ilu0");
      if (depth > 1) self(self, key + ".", depth - 1);
    }
  };
  Caller caller(problems::poisson_3d(5));
  const MemoryCap cap;
  branch(branch, "", 9);
  CHECK_SOLVED(caller.solve_with(options));
  branch(branch, "", 10);
  CHECK_FAILED(caller.solve_with(options), KEEL_TOO_LARGE, "65536 characters");
}

TEST_CASE("each whole-number option is refused past its range, and ends in a status at the top of it") {
  Caller caller(problems::archipelago({12, 10}));
  const MemoryCap cap;
  const auto try_options = [&](std::string_view method, std::span<const keel::Option> options) {
    for (const keel::Option& option : options) {
      if (option.kind != keel::Option::Kind::integer || option.name == "threads") continue;
      const std::string words = keel::join("maxit=50 method=", method, " ", option.name, "=");
      const auto high = static_cast<std::int64_t>(option.high);
      INFO(words, high);
      CHECK_FAILED(caller.solve_with(keel::join(words, high + 1)), KEEL_BAD_OPTION, keel::join(" to ", high));
      const Answer answer = caller.solve_with(keel::join(words, high));
      CHECK_MESSAGE((answer.status == KEEL_OK ? answer.solved() : answer.status < KEEL_OUT_OF_MEMORY),
                    toString(answer));
    }
  };
  try_options("cg", keel::general_options());
  for (const keel::Method& method : keel::all_methods()) try_options(method.name, method.options);
}

RANKS_CASE("a rank that reaches its cap gives all ranks a status, and they can go on" * needs_cap()) {
  Caller caller(problems::poisson_3d(38));
  const MemoryCap cap(is_last_rank() ? 160 : 2000);
  CHECK_FAILED(caller.solve_with("method=gmres restart=2000"), KEEL_OUT_OF_MEMORY, "set-up of method=gmres");
  CHECK_SOLVED(caller.solve_with("method=cg precond=amg"));
}

TEST_CASE("a cap may refuse a reproducible LU, but does not change its bits" * needs_cap()) {
  Caller caller(problems::archipelago(GridSystem(100, 100)).to_csr());
  const Answer uncapped = caller.solve_with("method=lu reproducible=yes");
  CHECK_SOLVED(uncapped);
  const MemoryCap cap(24);
  const Answer capped = caller.solve_with("method=lu reproducible=yes");
  CHECK_MESSAGE((capped.status == KEEL_OUT_OF_MEMORY || capped.x == uncapped.x), toString(capped));
}

TEST_CASE("the report gives the threads that could be started" * needs_cap()) {
  Caller caller(problems::poisson_3d(8));
  const MemoryCap cap;
  CHECK_SOLVED(caller.solve_with("method=cg threads=1000"));
  CHECK(caller.get("threads") < 1000);
}
