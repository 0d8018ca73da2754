#include <iterator>
#include <sstream>

#include "tests/support/oceans.hpp"
#include "tests/support/public_files.hpp"

namespace {

using namespace support;
using namespace oceans;
using problems::pressure_equation;

const std::string with_cg = "method=cg precond=column-mg";

// The count that the manual gives for real oceans.
constexpr int usual_iterations = 12;

void check_quickly_solved(Caller& caller, const std::string& options = with_cg, int most = usual_iterations) {
  const Answer answer = caller.solve_with(options);
  CHECK_SOLVED(answer);
  CHECK(answer.iterations <= most);
}

void check_both_forms(const GridSystem& grid, Split split = Split::even, int most = usual_iterations) {
  Caller stencil(grid, split);
  check_quickly_solved(stencil, with_cg, most);
  const Rows rows = level_by_level(grid);
  check_quickly_solved(*caller_of(column_by_column(rows), split), with_cg, most);
  if (size_of() == 1) check_quickly_solved(*caller_of(rows), with_cg, most);
}

RANKS_CASE("the ratio of vertical to horizontal weights does not matter") {
  for (const double ratio : {1e-2, 1.0, 1e2, 1e4, 1e6, 1e8}) {
    for (const bool has_lid : {false, true}) {
      INFO("ratio ", ratio, ", lid ", has_lid);
      LevelOcean ocean = ridges(30, 22, 19, ratio);
      if (has_lid) ocean.tau = INFINITY;
      Caller caller(pressure_equation(ocean));
      // At the last ratio, rounding x alone leaves a residual of 1e-7.
      const Answer answer = caller.solve_with(with_cg + (ratio < 1e8 ? " rtol=1e-8" : " rtol=1e-6"));
      CHECK_SOLVED(answer, ratio < 1e8 ? 1e-8 : 1e-6);
      CHECK(answer.iterations <= (ratio < 1 ? usual_iterations + 2 : ratio < 1e6 ? usual_iterations : 4));
    }
  }
}

RANKS_CASE("edges that wrap or fold, and empty ranks") {
  for (const std::string edges : {"x", "xy", "xf", "f", "xt"}) {
    INFO(edges);
    LevelOcean ocean = ridges(edges == "xy" ? 21 : 24, 17, 7, 4);
    ocean.cyclic_x = edges[0] == 'x';
    ocean.cyclic_y = edges.back() == 'y';
    ocean.fold = edges.back() == 'f' || edges.back() == 't' ? edges.back() : '\0';
    if (ocean.fold == 't') ocean.depth[16 * ocean.nx] = ocean.depth[16 * ocean.nx + 12] = 0;  // the poles lie on land
    for (const Split split : {Split::even, Split::ragged, Split::last})
      check_both_forms(pressure_equation(ocean), split);
  }
}

RANKS_CASE("ice shelves and overhangs, from a stencil and from rows that do not tell their levels") {
  for (const double ratio : {1.0, 1e4}) {
    INFO("ratio ", ratio);
    const GridSystem shelf = pressure_equation(with_ice_shelf(ridges(28, 20, 37, ratio)));
    check_both_forms(shelf);
    check_both_forms(with_overhang(shelf), Split::ragged);
    check_both_forms(with_overhang(shelf, 1));
  }
}

RANKS_CASE("narrow polar cells, whether columns are thin or not") {
  for (const double ratio : {1.0, 1e5}) {
    INFO("ratio ", ratio);
    LevelOcean ocean = ridges(64, 24, 6, ratio);
    ocean.cyclic_x = true;
    for (int j = 0; j < ocean.ny; ++j) ocean.dx[j] *= std::cos(1.55 * (j + 0.5) / 24);
    check_both_forms(pressure_equation(ocean));
  }
}

RANKS_CASE("a rigid lid over many basins") {
  LevelOcean ocean = ridges(31, 25, 9, 10);
  ocean.tau = INFINITY;
  ocean.depth.assign(ocean.depth.size(), std::ranges::max(ocean.depth));
  for (int column = 0; column < std::ssize(ocean.depth); ++column) {
    const int i = column % 31, j = column / 31;
    if (i == 1 || i == 9 || i == 20 || j == 1 || j == 11) ocean.depth[column] = 0;
  }
  Caller caller(pressure_equation(ocean));
  check_quickly_solved(caller);
  CHECK(caller.get("null_vectors") == 4 * 3);
}

RANKS_CASE("grids one cell wide, one level, one column and more levels than a kernel holds") {
  const std::array<int, 3> sizes[] = {{90, 1, 12}, {1, 90, 12}, {2, 40, 5}, {30, 30, 1}, {1, 1, 20}, {6, 5, 150}};
  for (const std::array<int, 3>& size : sizes) {
    const int nx = size[0], ny = size[1], levels = size[2];
    for (const bool wraps : {false, true}) {
      INFO(nx, " x ", ny, " x ", levels, ", wraps ", wraps);
      LevelOcean ocean = ridges(nx, ny, levels, 2);
      ocean.cyclic_x = ocean.cyclic_y = wraps;
      check_both_forms(with_known_solution(pressure_equation(ocean)));
    }
  }
}

// Upwind fluxes of a flow that runs east and down, at a tenth of the strength of the diffusion.
GridSystem with_advection(GridSystem grid) {
  for (std::int64_t cell = 0; cell < grid.cells(); ++cell) {
    for (const int upstream : {1, 5}) {
      grid.at(cell, 0) -= 0.1 * grid.at(cell, upstream);
      grid.at(cell, upstream) *= 1.1;
    }
  }
  return grid;
}

RANKS_CASE("under GMRES it serves a matrix that is not quite symmetric, and auto knows that") {
  for (const double ratio : {1.0, 1e4}) {
    INFO("ratio ", ratio);
    const GridSystem grid = with_advection(pressure_equation(ridges(40, 30, 10, ratio)));
    Caller caller(grid);
    check_quickly_solved(caller, "method=gmres precond=column-mg", 20);
    check_quickly_solved(caller, "", 20);
    CHECK(contains(keel_solver_describe(caller.solver), "precond=column-mg"));
  }
}

// Trilinear elements on a box, with a mass term: every node is coupled to 26 others.
Rows finite_elements(int n, int levels, double dz) {
  const auto stiffness = [](int i, int j, int size) { return i != j ? -1.0 : i == 0 || i == size - 1 ? 1 : 2; };
  const auto mass = [&](int i, int j, int size) { return (i != j ? 1 : 2 * stiffness(i, j, size)) / 6; };
  Rows rows;
  rows.system.columns = std::int64_t{n} * n * levels;
  for (int row = 0; row < rows.system.columns; ++row) {
    const int column = row / levels, k = row % levels, i = column % n, j = column / n;
    for (int point = 0; point < 27; ++point) {
      const int p = i + point % 3 - 1, q = j + point / 3 % 3 - 1, r = k + point / 9 - 1;
      if (std::min({p, q, r}) < 0 || std::max(p, q) >= n || r >= levels) continue;
      const double across = stiffness(i, p, n) * mass(j, q, n) + mass(i, p, n) * stiffness(j, q, n);
      const double area = mass(i, p, n) * mass(j, q, n);
      rows.system.add((q * n + p) * levels + r,
                      (across + 1e-3 * area) * mass(k, r, levels) * dz + area * stiffness(k, r, levels) / dz);
    }
    rows.system.end_row();
    rows.system.b.push_back(std::sin(0.3 * i + 0.2 * j + 0.5 * k));
    rows.columns.push_back(column);
  }
  return rows;
}

// The 7-point operator that stands in for it has eigenvalues within a factor 9 of its own, so CG needs at most
// 3 / 2 ln(2 / 1e-6) = 22 steps with an exact solve. The cycle's own error may add half as many.
RANKS_CASE("couplings between levels of different columns are approximated, and solved") {
  for (const double dz : {1.0, 1e-2, 2e-4}) {
    const Answer answer = caller_of(finite_elements(14, 9, dz))->solve_with(with_cg + " rtol=1e-6");
    CHECK_SOLVED(answer, 1e-6);
    CHECK(answer.iterations <= 33);
  }
}

RANKS_CASE("auto picks it, but a factor where that pays") {
  const GridSystem grid = pressure_equation(ridges(40, 30, 20));
  Caller stencil(grid);
  const auto rows = caller_of(column_by_column(level_by_level(grid)));
  for (Caller* caller : {&stencil, rows.get()}) {
    for (const char* options : {"", "solves=10000"}) {
      check_quickly_solved(*caller, options);
      CHECK(contains(keel_solver_describe(caller->solver), "method=cg precond=column-mg"));
    }
  }
  Caller slice(pressure_equation(ridges(400, 1, 12, 1)));
  CHECK_SOLVED(slice.solve_with("solves=10000"));
  CHECK(contains(keel_solver_describe(slice.solver), "precond=cholesky"));
}

RANKS_CASE("a budget of iterations leaves a better answer with each one, and costs no further set-up") {
  Caller caller(pressure_equation(ridges(30, 22, 12, 1)));
  double last = 1;
  for (const int budget : {1, 2, 3}) {
    const Answer answer = caller.solve_with("rtol=1e-13 maxit=" + std::to_string(budget));
    CHECK_FAILED(answer, KEEL_ITERATION_LIMIT, "maxit");
    CHECK(answer.iterations == budget);
    CHECK(answer.residual < 0.5 * last);
    CHECK(caller.get("residual") == doctest::Approx(answer.residual));
    CHECK(caller.get("setups") == 1);
    last = answer.residual;
  }
}

RANKS_CASE("it follows new values, a loss of symmetry and a moving coast") {
  LevelOcean ocean = ridges(30, 22, 12, 4);
  Caller caller(pressure_equation(ocean));
  check_quickly_solved(caller, "method=gmres precond=column-mg rebuild=always");
  const auto check_after = [&](const GridSystem& grid) {
    CHECK(caller.update(grid) == 0);
    const Answer updated = caller.solve();
    CHECK_SOLVED(updated);
    CHECK(updated.iterations <= Caller(grid).solve_with("method=gmres precond=column-mg").iterations + 1);
  };
  for (const double widening : {1.2, 30.0}) {
    for (double& dx : ocean.dx) dx *= widening;
    check_after(pressure_equation(ocean));
  }
  check_after(with_advection(pressure_equation(ocean)));
  check_after(pressure_equation(with_ice_shelf(ocean)));
  check_after(pressure_equation(ocean));
}

RANKS_CASE("bad columns are refused by name") {
  const Rows rows = column_by_column(level_by_level(pressure_equation(ridges(20, 12, 8))));
  const auto caller = caller_of(rows);
  const auto refusal = [&](const std::vector<Values>& columns, const std::string& options) {
    CHECK(caller->attach("columns", columns) == 0);
    return caller->solve_with(options);
  };
  for (const std::string& options : {with_cg, std::string()}) {
    Values faulty = rows.columns;
    faulty[7] += 0.5;
    CHECK_FAILED(refusal({faulty}, options), KEEL_BAD_ARGUMENT, "whole numbers up to 2^53, but it is 0.5 in row 7");
    CHECK_FAILED(refusal({rows.columns, rows.columns}, options), KEEL_BAD_ARGUMENT, "one vector, but 2");
    if (size_of() == 1) continue;
    faulty = rows.columns;
    faulty.back() = faulty.front();
    CHECK_FAILED(refusal({faulty}, options), KEEL_BAD_ARGUMENT,
                 "column 0 of \"columns\" is split over ranks: row " + std::to_string(faulty.size() - 1));
  }
  CHECK_FAILED(Caller(rows.system).solve_with(with_cg), KEEL_UNSUPPORTED, "7-point stencil, or an attached vector");

  GridSystem indefinite = pressure_equation(ridges(20, 12, 8));
  indefinite.at(3 * 20 * 12 + 20 + 2, 0) *= 0.01;
  CHECK_FAILED(Caller(indefinite).solve_with(with_cg), KEEL_INDEFINITE_MATRIX, "negative pivot in cell (2, 1, 3)");
}

// A dense Matrix Market array, column by column.
Values numbers_of(const std::string& name) {
  std::istringstream text(public_text(name));
  for (std::string line; std::getline(text, line) && line.starts_with('%');) continue;
  return {std::istream_iterator<double>(text), std::istream_iterator<double>()};
}

// MITgcm's own tolerances, on the last step that was written.
RANKS_CASE("systems from inside MITgcm" * needs("model-systems/mitgcm-cs32-3d/A.mtx")) {
  const std::tuple<const char*, const char*, double> cases[] = {{"cs32", "10", 1.2282000652528530e-12},
                                                                {"tank", "20", 1.1311179457698678e-15},
                                                                {"exp4", "10", 1.6813343091843723e-16}};
  for (const auto& [name, step, atol] : cases) {
    const std::string folder = std::string("model-systems/mitgcm-").append(name).append("-3d/");
    INFO(folder);
    Rows rows{public_system(folder + "A.mtx", folder + "b_" + step + ".mtx"), {}, {}};
    const std::int64_t n = rows.system.rows();
    const Values cells = numbers_of(folder + "cells.mtx");
    for (std::int64_t i = 0; i < n; ++i) rows.columns.push_back(cells[i] + 1e3 * cells[n + i] + 1e6 * cells[3 * n + i]);
    char options[40];
    std::snprintf(options, sizeof options, "rtol=0 atol=%.17g", atol);
    const auto caller = caller_of(rows);
    const Answer answer = caller->solve_with(options, public_vector(folder + "x0_" + step + ".mtx", n));
    CHECK_SOLVED(answer, 1.1 * atol / problems::norm(rows.system.b));
    CHECK(answer.iterations <= usual_iterations);
    CHECK(contains(keel_solver_describe(caller->solver), "precond=column-mg"));
    if (rank_of() == 0) MESSAGE(answer.iterations, " iterations");
  }
}

}  // namespace
