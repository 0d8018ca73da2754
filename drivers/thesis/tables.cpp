#include "drivers/thesis/tables.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <random>
#include <stdexcept>

#include "keel.h"

namespace thesis {
namespace {

double depth_at(Depth depth, double x, double y) {
  const double distance = std::max(std::abs(x - 0.5), std::abs(y - 0.5));
  constexpr std::array<double, 5> terraces = {5000, 3500, 2000, 500, 150};
  if (depth == Depth::terraces) return terraces.at(static_cast<int>(10 * distance));
  if (depth == Depth::step) return distance < 0.2 ? 5000 : 100;
  return depth == Depth::constant ? 5250 : 1;
}

void check(int status) {
  if (status != 0) throw std::runtime_error(keel_error_message());
}

int count_from(problems::Values x, const problems::GridSystem& a, double atol, const std::string& options) {
  char limits[40];
  std::snprintf(limits, sizeof limits, " rtol=0 atol=%.17g", atol);
  const std::int64_t size[2] = {a.nx, a.ny}, origin[2] = {0, 0};
  keel_matrix* matrix = nullptr;
  keel_solver* solver = nullptr;
  double iterations = 0;
  check(keel_matrix_from_stencil(MPI_COMM_SELF, size, origin, size, 5, a.coefficient.data(), "", &matrix));
  check(keel_solver_create(matrix, (options + limits).c_str(), &solver));
  check(keel_solver_solve(solver, a.b.data(), x.data()));
  check(keel_solver_get(solver, "iterations", &iterations));
  keel_solver_free(&solver);
  keel_matrix_free(&matrix);
  return static_cast<int>(iterations);
}

class EntryList {
 public:
  // Rows of n and the counts of CG, ICCG(0) and IP.
  void plain(const char* tables, Depth depth, std::initializer_list<std::array<int, 4>> rows) {
    for (const auto& [n, cg, iccg, ip] : rows) {
      entries.push_back({tables, depth, n, Solver::cg, 0, 0, cg});
      entries.push_back({tables, depth, n, Solver::iccg, 0, 0, iccg});
      entries.push_back({tables, depth, n, Solver::ip, 0, 0, ip});
    }
  }

  // Rows of the number of subdomains and the counts with the diagonal and with IP; 0 where the table has a gap.
  using Rows = std::initializer_list<std::array<int, 3>>;
  void strips(const char* tables, Depth depth, int n, Rows rows) { deflated(tables, depth, n, rows, true); }
  void squares(const char* tables, Depth depth, int n, Rows rows) { deflated(tables, depth, n, rows, false); }

  std::vector<Entry> entries;

 private:
  void deflated(const char* tables, Depth depth, int n, Rows rows, bool in_strips) {
    for (const auto& [count, diagonal, ip] : rows) {
      const int strips = in_strips ? count : 0, squares = count - strips;
      entries.push_back({tables, depth, n, Solver::deflated_diagonal, strips, squares, diagonal});
      if (ip > 0) entries.push_back({tables, depth, n, Solver::deflated_ip, strips, squares, ip});
    }
  }
};

std::vector<Entry> published_entries() {
  using enum Depth;
  EntryList list;
  list.plain("1, 4, 7", poisson, {{3, 5, 4, 5}, {10, 25, 9, 14}, {30, 64, 20, 34}});
  list.strips("4, 7", poisson, 3, {{3, 6, 0}});
  list.strips("2", poisson, 10, {{2, 22, 11}});
  list.strips("2, 4", poisson, 10, {{5, 20, 11}});
  list.strips("3", poisson, 30, {{2, 48, 0}, {3, 47, 26}, {5, 46, 25}, {6, 46, 25}, {10, 46, 25}});
  list.strips("3, 4", poisson, 30, {{15, 46, 25}});
  list.squares("5", poisson, 10, {{4, 19, 10}});
  list.squares("5, 7", poisson, 10, {{25, 10, 7}});
  list.squares("6", poisson, 30, {{9, 36, 23}, {25, 27, 16}, {100, 15, 10}});
  list.squares("6, 7", poisson, 30, {{225, 11, 8}});
  list.plain("8", constant, {{3, 5, 3, 4}, {10, 19, 7, 10}, {30, 57, 18, 31}});
  list.strips("9", constant, 10, {{2, 14, 8}, {5, 14, 8}, {10, 14, 8}});
  list.strips("10", constant, 30,
              {{2, 44, 24}, {3, 44, 24}, {5, 43, 23}, {6, 44, 24}, {10, 44, 24}, {15, 43, 24}, {30, 44, 24}});
  list.squares("11", constant, 10, {{4, 14, 8}, {25, 7, 5}});
  list.squares("12", constant, 30, {{9, 34, 18}, {25, 25, 14}, {100, 15, 9}, {225, 11, 8}});
  list.plain("13, 18", step, {{3, 7, 5, 7}, {10, 56, 17, 33}, {30, 201, 55, 108}});
  list.strips("14", step, 10, {{2, 22, 28}, {5, 21, 31}, {10, 20, 29}});
  list.strips("15", step, 30,
              {{2, 67, 110}, {3, 65, 104}, {5, 65, 104}, {6, 67, 108}, {10, 66, 102}, {15, 66, 91}, {30, 66, 105}});
  list.squares("16", step, 10, {{4, 19, 30}});
  list.squares("16, 18", step, 10, {{25, 12, 23}});
  list.squares("17", step, 30, {{9, 47, 88}, {25, 37, 69}, {100, 20, 45}});
  list.squares("17, 18", step, 30, {{225, 18, 43}});
  list.plain("19", terraces, {{3, 6, 3, 6}, {10, 46, 11, 33}, {30, 180, 26, 100}});
  list.squares("19", terraces, 10, {{25, 10, 25}});
  list.squares("19", terraces, 30, {{225, 15, 44}});
  list.plain("20", terraces, {{60, 370, 49, 201}});
  list.squares("20", terraces, 60, {{900, 15, 53}});
  return list.entries;
}

}  // namespace

const std::vector<Entry>& entries() {
  static const std::vector<Entry> all = published_entries();
  return all;
}

std::string options(const Entry& entry, bool scaled_ip) {
  const std::string ip = scaled_ip ? " precond=ip" : " precond=ip precond.scale=no";
  if (entry.solver == Solver::cg) return "method=cg precond=none";
  if (entry.solver == Solver::iccg) return "method=cg precond=ic0";
  if (entry.solver == Solver::ip) return "method=cg" + ip;
  return std::string("method=deflated-cg subdomains=") + (entry.strips > 0 ? "strips" : "squares") +
         " count=" + std::to_string(entry.strips + entry.squares) +
         (entry.solver == Solver::deflated_ip ? ip : " precond=jacobi");
}

problems::GridSystem discretise(Depth depth, int n) {
  constexpr double east[] = {0, -0.5, 0.5, 0, 0}, north[] = {0, 0, 0, -0.5, 0.5};
  const double h = 1.0 / (n + 1);
  problems::GridSystem a(n, n);
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i < n; ++i) {
      for (int face = 1; face < 5; ++face) {
        const double weight = 1 / (h * h * depth_at(depth, (i + 1 + east[face]) * h, (j + 1 + north[face]) * h));
        a.at(i, j, face) = -weight;
        a.at(i, j, 0) += weight;
      }
    }
  }
  a.b.assign(a.b.size(), depth == Depth::poisson ? 1 : 0);
  return a;
}

std::vector<problems::Values> random_starts(const Entry& entry, int count) {
  std::mt19937_64 random;
  std::vector<problems::Values> starts(count, problems::Values(entry.n * entry.n));
  for (problems::Values& start : starts) {
    for (double& x : start) x = static_cast<double>(random() >> 11) * 0x1p-53;
  }
  return starts;
}

double tolerance(const Entry& entry, const problems::Values& first_residual) {
  return entry.depth == Depth::poisson ? 1e-5 * problems::norm(first_residual) : 1e-4;
}

int keel_count(const Entry& entry, bool scaled_ip) {
  const problems::GridSystem a = discretise(entry.depth, entry.n);
  const problems::CsrSystem rows = a.to_csr();
  std::vector<int> counts;
  for (const problems::Values& start : random_starts(entry, starts_per_count)) {
    problems::Values r = rows.multiply(start);
    for (std::size_t i = 0; i < r.size(); ++i) r[i] = a.b[i] - r[i];
    counts.push_back(count_from(start, a, tolerance(entry, r), options(entry, scaled_ip)));
  }
  std::sort(counts.begin(), counts.end());
  return counts[counts.size() / 2];
}

bool is_close(int count, int published) { return std::abs(count - published) <= std::max(2.0, 0.1 * published); }

}  // namespace thesis
