// Repeats the experiments of the paper on twisted tangential filtering: tables [--full] [CASE ...]
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <stdexcept>

#include "drivers/filtering/published.hpp"
#include "keel.h"

namespace filtering {
namespace {

struct Case {
  const char *title, *differences;
};

constexpr Case cases[] = {
    {"advection and diffusion (Table 1)", "The velocity is as printed, which is a saddle flow and no rotation."},
    {"a ring of high permeability (Table 2)",
     "The paper's table fits the plain Laplacian and not the ring that it defines, which is solved here."},
    {"skyscrapers (Tables 3 and 4)",
     "On coarse 3-D grids the counts depend on where kappa is sampled; here that is at the cell centres."},
    {"convective skyscrapers (Tables 5 and 6)",
     "The paper's 139 steps of TFFD alone are approached only with the flow reversed."},
    {"anisotropic layers (Tables 7 and 8)",
     "The paper lists nine values for ten layers. With 1e4 in the eighth, the 2-D filters fit and ILU(0) does not."}};

constexpr const char* preamble =
    "Steps of unrestarted FGMRES to 1e-12, as Keel/paper. x: not within 200 steps. -: not in the paper.\n"
    "gap is the largest difference in a row, where x counts as 201; error is the largest of |x - x*| in the last "
    "column.\n"
    "u = 0 on every side: the paper's text has Neumann sides, but its 2-D counts fit these. No convention that was\n"
    "tried gives its 3-D counts, and it does not say how its Ritz vector is made, so those rows differ.\n";

void check(int status) {
  if (status != KEEL_OK) throw std::runtime_error(keel_error_message());
}

struct Result {
  int steps;
  double error;
};

Result solve(keel_matrix* matrix, const problems::CsrSystem& system, const std::string& options) {
  keel_solver* solver = nullptr;
  check(keel_solver_create(matrix, options.c_str(), &solver));
  problems::Values answer(system.rows());
  const int status = keel_solver_solve(solver, system.b.data(), answer.data());
  double steps = 0, error = 0;
  check(keel_solver_get(solver, "iterations", &steps));
  keel_solver_free(&solver);
  if (status != KEEL_ITERATION_LIMIT && status != KEEL_STAGNATED) check(status);
  const problems::Values exact = problems::porous_solution(system.rows());
  for (std::size_t i = 0; i < exact.size(); ++i) error = std::max(error, std::abs(answer[i] - exact[i]));
  return {status == KEEL_OK ? static_cast<int>(steps) : x, error};
}

std::string shown(int count) { return count == x ? "x" : count == 0 ? "-" : std::to_string(count); }

void print_row(const Row& row) {
  const problems::CsrSystem a = problems::porous_medium(row.medium, row.dimensions, row.n);
  keel_matrix* matrix = nullptr;
  check(keel_matrix_from_csr(MPI_COMM_SELF, a.rows(), a.row_start.data(), a.column.data(), a.value.data(), 0, &matrix));
  const Result unfiltered = solve(matrix, a, column_options(0, ""));
  for (const auto& [filter, paper] : {std::pair("ones", row.ones), std::pair("ritz", row.ritz)}) {
    std::printf("%d-D %4d  %s  ", row.dimensions, row.n, filter);
    Result result = unfiltered;
    int gap = 0;
    for (int column = 0; column < std::ssize(paper); ++column) {
      if (column > 0) result = solve(matrix, a, column_options(column, filter));
      gap = std::max(gap, std::abs(result.steps - paper[column]));
      std::printf(" %5s/%-4s", shown(result.steps).c_str(), shown(paper[column]).c_str());
    }
    std::printf(" %4s %9.1e\n", paper[0] == 0 ? "-" : std::to_string(gap).c_str(), result.error);
    std::fflush(stdout);
  }
  keel_matrix_free(&matrix);
}

void print_case(int number, bool full) {
  std::printf("\nCase %d: %s\n%s\n", number, cases[number - 1].title, cases[number - 1].differences);
  std::printf("     1/h  filter    ILU(0)      TFFD       TBTD     TFFD+ILU   TBTD+ILU  gap     error\n");
  for (const Row& row : published) {
    const bool is_small = row.n <= (row.dimensions == 2 ? 100 : 20);
    if (static_cast<int>(row.medium) == number && (full || is_small)) print_row(row);
  }
}

}  // namespace
}  // namespace filtering

int main(int argc, char** argv) try {
  bool full = false;
  std::vector<int> numbers;
  for (const std::string_view word : std::span(argv + 1, argc - 1)) {
    if (word == "--full") {
      full = true;
    } else if (word.size() == 1 && word >= "1" && word <= "5") {
      numbers.push_back(word[0] - '0');
    } else {
      throw std::runtime_error("usage: tables [--full] [CASE ...], with cases from 1 to 5");
    }
  }
  if (numbers.empty()) numbers = {1, 2, 3, 4, 5};
  std::printf("%s", filtering::preamble);
  for (const int number : numbers) filtering::print_case(number, full);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
