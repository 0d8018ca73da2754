// The 7-point stencil.

#include "tests/support/internals.hpp"
#include "tests/support/oceans.hpp"

namespace {

using namespace support;

Values product_of(const Caller& caller, const Values& x) {
  const Values mine = caller.local_part(x);
  Values y(mine.size(), 7.0);
  CHECK(keel_matrix_multiply(caller.matrix, mine.data(), y.data()) == 0);
  return caller.all_unknowns(y);
}

// Random coefficients, with NaN wherever Keel must not look.
GridSystem lopsided(GridSystem grid) {
  const GridSystem clean = grid;
  for (std::int64_t cell = 0; cell < grid.cells(); ++cell) {
    for (int point = 1; point < grid.points; ++point) {
      const bool counts = clean.is_wet(cell) && clean.is_wet(clean.neighbour(cell, point));
      grid.at(cell, point) = counts ? clean.at(cell, point) * (1 + 0.2 * std::sin(cell + 7.0 * point)) : NAN;
    }
  }
  return grid;
}

RANKS_CASE("the product with levels and its entries match the definition, on every kind of edge") {
  const std::tuple<int, int, int, std::string> shapes[] = {{11, 6, 10, ""},  {11, 6, 3, "xy"}, {10, 5, 4, "xf"},
                                                           {10, 5, 4, "xt"}, {9, 4, 2, "t"},   {1, 7, 5, "xy"},
                                                           {2, 2, 9, "xy"},  {3, 2, 70, "x"}};
  for (const auto& shape : shapes) {
    const auto& [nx, ny, levels, edges] = shape;
    INFO(std::get<0>(shape), " x ", std::get<1>(shape), " x ", std::get<2>(shape), " ", std::get<3>(shape));
    problems::LevelOcean ocean = oceans::with_ice_shelf(oceans::ridges(nx, ny, levels));
    ocean.cyclic_x = contains(edges, "x");
    ocean.cyclic_y = contains(edges, "y");
    ocean.fold = contains(edges, "f") ? 'f' : contains(edges, "t") ? 't' : '\0';
    const GridSystem symmetric = oceans::with_overhang(problems::pressure_equation(ocean));
    Caller caller(symmetric, Split::ragged);
    for (const GridSystem& grid : {symmetric, lopsided(symmetric), symmetric}) {
      CHECK(caller.update(grid) == 0);
      const CsrSystem a = grid.to_csr();
      Values x(a.rows());
      for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::cos(1.3 * static_cast<double>(i));
      const double size = std::ranges::max(a.value);
      CHECK(largest_difference(product_of(caller, x), a.multiply(x)) < 1e-14 * size);
      // A factorisation is exact only if the entries are.
      CHECK(caller.solve_with("method=direct").iterations <= 2);
      CHECK_SOLVED(caller.solve());
    }
  }
}

RANKS_CASE("one asymmetric pair is noticed, within a rank, between ranks and round the grid") {
  problems::LevelOcean ocean = oceans::ridges(8, 12, 4);
  ocean.cyclic_x = true;
  ocean.depth.assign(ocean.depth.size(), std::ranges::max(ocean.depth));
  const GridSystem grid = problems::pressure_equation(ocean);
  const keel::QuietFloats quiet;
  CHECK(matrix_of(Caller(grid)).is_symmetric());
  for (const auto& [cell, point] : {std::pair(3, 2), std::pair(7, 2), std::pair(5 * 8 + 1, 4), std::pair(20, 6)}) {
    GridSystem changed = grid;
    changed.at(cell, point) *= 1.01;
    CHECK(!matrix_of(Caller(changed)).is_symmetric());
  }
}

TEST_CASE("with levels, margins are neither read nor written") {
  constexpr std::int64_t margin = 2;
  const GridSystem grid = problems::pressure_equation(oceans::ridges(13, 9, 11));
  const auto with_margins = [&](const Values& fields, double outside) {
    Values wide((grid.nx + 2 * margin) * (grid.ny + 2 * margin) * (std::ssize(fields) / (grid.nx * grid.ny)), outside);
    for (std::int64_t cell = 0; cell < std::ssize(fields); ++cell) {
      const std::int64_t row = cell / grid.nx % grid.ny + margin + cell / (grid.nx * grid.ny) * (grid.ny + 2 * margin);
      wide[row * (grid.nx + 2 * margin) + cell % grid.nx + margin] = fields[cell];
    }
    return wide;
  };
  const std::int64_t global[] = {grid.nx, grid.ny}, first[] = {0, 0};
  keel_matrix* matrix = nullptr;
  keel_solver* solver = nullptr;
  REQUIRE(keel_matrix_from_stencil(MPI_COMM_SELF, global, first, global, 7, with_margins(grid.coefficient, NAN).data(),
                                   "levels=11 halo=2", &matrix) == 0);
  REQUIRE(keel_solver_create(matrix, "precond=column-mg", &solver) == 0);
  Values x = with_margins(Values(grid.cells()), -5);
  CHECK(keel_solver_solve(solver, with_margins(grid.b, NAN).data(), x.data()) == 0);
  const Answer plain = Caller(grid).solve_with("precond=column-mg");
  CHECK_SOLVED(plain);
  CHECK(x == with_margins(grid.plane_of(plain.x), -5));
  keel_solver_free(&solver);
  keel_matrix_free(&matrix);
}

RANKS_CASE("bad levels and values are refused by name, and a failed update loses nothing") {
  const GridSystem grid = problems::pressure_equation(oceans::ridges(8, 12, 4));
  const auto made = [&](int points, const std::string& options) {
    const problems::Tile tile = grid.tile(rank_of(), 1, size_of());
    const std::int64_t global[] = {grid.nx, grid.ny};
    keel_matrix* matrix = nullptr;
    Answer answer =
        outcome(keel_matrix_from_stencil(MPI_COMM_WORLD, global, tile.first.data(), tile.count.data(), points,
                                         grid.cut(grid.coefficient, tile).data(), options.c_str(), &matrix));
    keel_matrix_free(&matrix);
    return answer;
  };
  CHECK_FAILED(made(7, ""), KEEL_BAD_ARGUMENT, "7 points need the option levels");
  CHECK_FAILED(made(5, "levels=4"), KEEL_BAD_OPTION, "levels=4 needs 7 points");
  CHECK_FAILED(made(7, "levels=0"), KEEL_BAD_OPTION, "levels");
  if (size_of() > 1)
    CHECK_FAILED(made(7, is_last_rank() ? "levels=3" : "levels=4"), KEEL_BAD_ARGUMENT, "levels=3 here, but 4");

  Caller caller(grid);
  CHECK(caller.create("") == 0);
  const std::int64_t cell = (1 * grid.ny + 10) * grid.nx + 7;
  for (const auto& [point, name] : {std::pair(0, "centre"), std::pair(1, "west"), std::pair(5, "previous level's")}) {
    GridSystem faulty = grid;
    faulty.at(cell, point) = NAN;
    CHECK(caller.update(faulty) == KEEL_NOT_FINITE);
    CHECK_MESSAGE(contains(caller.message(), std::string(name) + " coefficient of cell (7, 10, 1) is NaN"),
                  caller.message());
  }
  CHECK_SOLVED(caller.solve());
  Values b = grid.b;
  b[cell] = INFINITY;
  CHECK_FAILED(caller.solve({}, grid.wet_values(b)), KEEL_NOT_FINITE, "cell (7, 10, 1)");
}

}  // namespace
