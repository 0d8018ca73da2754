// The kernels' traffic as a share of what the triad a = b + s c streams from memory in the same run.
// Traffic counts each array once per read and once per write. etopo20 partly fits in the cache; etopo5 does not.
#include "algebra/matrix/sliced_matrix.hpp"
#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "fortran_api/c/boundary.hpp"
#include "perf/support/bench.hpp"

namespace {

using keel::Array;
using keel::Index;

double triad_bandwidth() {
  constexpr Index n = 1 << 24;
  Array<double> a(n), b(n, 1), c(n, 2);
  const auto triad = [a = a.data(), b = b.data(), c = c.data()](Index i) { a[i] = b[i] + 3 * c[i]; };
  return 3.0 * sizeof(double) * n / bench::best_seconds(8, [&] { keel::parallel_each(n, triad); });
}

void time_kernels(const std::string& name, const bench::Problem& problem, bench::Form form, double bandwidth) {
  const bool is_csr = form == bench::Form::csr;
  bench::KeelRun run(problem, form);
  run.create_matrix();
  auto& a = dynamic_cast<keel::SlicedMatrix&>(*run.matrix->host->matrix());
  Array<double> x(a.rows(), 1), y(a.rows());
  keel::Sums sums(a.comm(), 1);
  const double vector = 8.0 * a.rows(), product = static_cast<double>(a.sliced().bytes()) + 2 * vector;
  const auto show = [&](const char* kernel, double bytes, double seconds) {
    bench::print("%-8s %-34s %8.3f %7.1f %6.0f %%\n", name.c_str(), kernel, 1e3 * seconds, 1e-9 * bytes / seconds,
                 100 * bytes / seconds / bandwidth);
  };
  show(is_csr ? "CSR product with dot" : "stencil product with dot", product,
       bench::best_seconds(20, [&] { a.apply_dot(x, y, sums, 0); }));
  if (is_csr) return;
  show("axpy", 3 * vector, bench::best_seconds(20, [&] { keel::axpy(0.5, x, y); }));
  show("dot", 2 * vector, bench::best_seconds(20, [&] { sums.dot(x, y); }));
  constexpr int steps = 50;
  run.create_solver("method=cg precond=jacobi threads=1 rtol=0 maxit=" + std::to_string(steps));
  const double limited = bench::best_seconds(2, [&] { keel_solver_solve(run.solver, run.b.data(), run.x.data()); });
  show("a step of CG + Jacobi", product + 10 * vector, limited / steps);
}

}  // namespace

int main(int argc, char** argv) {
  return bench::run(argc, argv, [](std::vector<std::string> names) {
    if (names.empty()) names = {"etopo20", "etopo5"};
    const double bandwidth = triad_bandwidth();
    bench::print("Kernels on one core, where the triad streams %.1f GB/s\n%-43s %8s %7s %8s\n", 1e-9 * bandwidth, "",
                 "ms", "GB/s", "share");
    for (const std::string& name : names) {
      const bench::Problem problem = bench::named_problem(name);
      for (const bench::Form form : {bench::Form::stencil, bench::Form::csr})
        time_kernels(name, problem, form, bandwidth);
    }
  });
}
