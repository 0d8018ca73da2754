#include "tests/support/caller.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstring>

namespace support {
namespace {

problems::Tile tile_of(const GridSystem& grid, int rank, int ranks, Split split) {
  if (split == Split::even) return ranks == 4 ? grid.tile(rank, 2, 2) : grid.tile(rank, 1, ranks);
  const std::int64_t first = first_row(grid.nx, rank, ranks, split);
  return {{first, 0}, {first_row(grid.nx, rank + 1, ranks, split) - first, grid.ny}};
}

std::vector<std::int64_t> cuts_of(std::int64_t n, int ranks, Split split) {
  std::vector<std::int64_t> cuts(ranks + 1);
  for (int rank = 0; rank <= ranks; ++rank) cuts[rank] = first_row(n, rank, ranks, split);
  return cuts;
}

bool same_values(const Values& a, const Values& b) {
  return a.size() == b.size() && (a.empty() || std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) == 0);
}

}  // namespace

std::int64_t first_row(std::int64_t n, int rank, int ranks, Split split) {
  if (split == Split::even) return n * rank / ranks;
  if (split == Split::last) return rank == ranks ? n : 0;
  const int k = ranks > 2 && rank == 2 ? 1 : rank;
  return n * k * (2 * ranks - k) / (ranks * ranks);
}

doctest::String toString(const Answer& answer) {
  char text[100];
  std::snprintf(text, sizeof text, "status %d after %g iterations, residual %.3g ", answer.status, answer.iterations,
                answer.residual);
  return (text + answer.message).c_str();
}

bool same_bits(const Answer& a, const Answer& b) {
  return a.status == 0 && b.status == 0 && !a.x.empty() && same_values(a.x, b.x);
}

Answer outcome(int status) {
  CHECK(same_on_all_ranks(status));
  return {status, keel_error_message(), {}};
}

Caller::Caller(const CsrSystem& system, Split split, MPI_Comm comm)
    : Caller(system, cuts_of(system.rows(), size_of(comm), split), comm) {}

Caller::Caller(const CsrSystem& system, const std::vector<std::int64_t>& cuts, MPI_Comm comm)
    : comm_(comm), whole_(system), first_(cuts[rank_of(comm)]), end_(cuts[rank_of(comm) + 1]) {
  const CsrSystem mine = system.part(first_, end_), before = mine;
  note(keel_matrix_from_csr(comm, mine.rows(), mine.row_start.data(), mine.column.data(), mine.value.data(), 0,
                            &matrix));
  CHECK((mine.column == before.column && same_values(mine.value, before.value)));
}

Caller::Caller(const GridSystem& system, Split split, MPI_Comm comm)
    : comm_(comm), whole_(system.to_csr()), grid_(system), tile_(tile_of(system, rank_of(comm), size_of(comm), split)) {
  const std::int64_t global[2] = {system.nx, system.ny};
  note(keel_matrix_from_stencil(comm, global, tile_.first.data(), tile_.count.data(), system.points,
                                system.cut(system.coefficient, tile_).data(), system.options().c_str(), &matrix));
}

Caller::~Caller() {
  keel_matrix_free(&matrix);
  keel_solver_free(&solver);
}

int Caller::note(int status) {
  status_ = status;
  message_ = status == 0 ? "" : keel_error_message();
  CHECK(same_on_all_ranks(status, comm_));
  return status;
}

int Caller::create(const std::string& options) {
  keel_solver_free(&solver);
  return note(keel_solver_create(matrix, options.c_str(), &solver));
}

int Caller::update(const CsrSystem& system) {
  if (note(keel_matrix_update(matrix, system.part(first_, end_).value.data())) == 0) whole_ = system;
  return status_;
}

int Caller::update(const GridSystem& system) {
  if (note(keel_matrix_update(matrix, system.cut(system.coefficient, tile_).data())) != 0) return status_;
  grid_ = system;
  whole_ = system.to_csr();
  return 0;
}

int Caller::attach(const std::string& name, const std::vector<Values>& vectors) {
  Values joined;
  for (const Values& vector : vectors) {
    const Values mine = local_part(vector);
    joined.insert(joined.end(), mine.begin(), mine.end());
  }
  return note(keel_matrix_attach(matrix, name.c_str(), std::ssize(vectors), joined.data()));
}

Values Caller::local_part(const Values& all) const {
  if (grid_.nx == 0) return {all.begin() + first_, all.begin() + end_};
  Values plane = grid_.plane_of(all);
  for (std::int64_t cell = 0; cell < std::ssize(plane); ++cell) {
    if (!grid_.is_wet(cell)) plane[cell] = NAN;  // Keel must not look at it
  }
  return grid_.cut(plane, tile_);
}

Values Caller::all_unknowns(const Values& local) const {
  if (grid_.nx == 0) return gather(local, comm_);
  Values plane(grid_.cells());
  grid_.paste(local, tile_, plane);
  MPI_Allreduce(MPI_IN_PLACE, plane.data(), static_cast<int>(plane.size()), MPI_DOUBLE, MPI_SUM, comm_);
  Values wet = grid_.wet_values(plane);
  if (status_ == 0) CHECK(plane == grid_.plane_of(wet));
  return wet;
}

Answer Caller::solve(const Values& guess, const Values& b) {
  CsrSystem solved = whole_;
  if (!b.empty()) solved.b = b;
  const Values my_b = local_part(solved.b);
  Values x = local_part(guess.empty() ? Values(whole_.rows()) : guess);
  Answer answer;
  answer.status = note(keel_solver_solve(solver, my_b.data(), x.data()));
  answer.message = message_;
  answer.x = all_unknowns(x);
  answer.iterations = get("iterations");
  CHECK(same_values(my_b, local_part(solved.b)));
  if (answer.status == KEEL_NOT_FINITE) return answer;
  CHECK(std::all_of(answer.x.begin(), answer.x.end(), [](double v) { return std::isfinite(v); }));
  const bool b_is_zero = problems::norm(solved.b) == 0;
  answer.residual = b_is_zero ? problems::norm(solved.multiply(answer.x)) : solved.relative_residual(answer.x);
  return answer;
}

Answer Caller::solve_with(const std::string& options, const Values& guess) {
  if (matrix == nullptr || create(options) != 0) {
    return {status_, message_, Values(std::max<std::int64_t>(whole_.rows(), 1), NAN), 0, 1};
  }
  return solve(guess);
}

double Caller::get(const char* name) const {
  double value = 0;
  CHECK(keel_solver_get(solver, name, &value) == 0);
  return value;
}

}  // namespace support
