#include "drivers/thesis/tables.hpp"

#include <algorithm>
#include <cmath>

#include "drivers/problems/model.hpp"
#include "tests/support/ranks.hpp"
#include "tests/support/textbook.hpp"

using namespace thesis;
using namespace textbook;

namespace {

Values diagonal_of(const CsrSystem& a) {
  Values d(a.rows());
  for (int i = 0; i < a.rows(); ++i) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) d[i] += a.column[k] == i ? a.value[k] : 0;
  }
  return d;
}

// On a symmetric matrix ILU(0) is IC(0). Incomplete Poisson is K K^T, with K = I - L D^-1.
Map preconditioner(const CsrSystem& a, Solver solver) {
  if (solver == Solver::cg) return [](const Values& r) { return r; };
  if (solver == Solver::iccg) return lu_solver(a, Fill::none);
  return [&a, solver, d = diagonal_of(a)](const Values& r) {
    Values z = r;
    for (int i = 0; i < a.rows(); ++i) {
      if (solver == Solver::deflated_diagonal) z[i] /= d[i];
    }
    if (solver == Solver::deflated_diagonal) return z;
    const auto each_below_diagonal = [&](const auto& body) {
      for (int i = 0; i < a.rows(); ++i) {
        for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
          if (a.column[k] < i) body(i, a.column[k], a.value[k] / d[a.column[k]]);
        }
      }
    };
    each_below_diagonal([&](auto i, auto j, double l) { z[j] -= l * r[i]; });
    const Values half = z;
    each_below_diagonal([&](auto i, auto j, double l) { z[i] -= l * half[j]; });
    return z;
  };
}

// P = I - A Z E^-1 Z^T with E = Z^T A Z, where the columns of Z mark equal strips or squares.
Map deflation(const CsrSystem& a, const Entry& entry) {
  const int count = entry.strips + entry.squares, n = entry.n;
  if (count == 0) return [](const Values& r) { return r; };
  const int across = entry.strips > 0 ? 1 : static_cast<int>(std::lround(std::sqrt(count))), up = count / across;
  const auto subdomain = [=](std::int64_t i) { return i / n * up / n * across + i % n * across / n; };
  std::vector<Values> e(count, Values(count));
  for (int i = 0; i < a.rows(); ++i) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) e[subdomain(i)][subdomain(a.column[k])] += a.value[k];
  }
  return [&a, subdomain, count, solve = lu_solver(problems::from_dense(e))](const Values& r) {
    Values coarse(count), fine(r.size());
    for (int i = 0; i < a.rows(); ++i) coarse[subdomain(i)] += r[i];
    coarse = solve(coarse);
    for (int i = 0; i < a.rows(); ++i) fine[i] = coarse[subdomain(i)];
    return added(r, -1, a.multiply(fine));
  };
}

// The steps of CG on P A from each of so many random starts, in ascending order.
std::vector<int> textbook_counts(const Entry& entry, int starts) {
  const CsrSystem a = discretise(entry.depth, entry.n).to_csr();
  const Map m = preconditioner(a, entry.solver), p = deflation(a, entry);
  std::vector<int> counts;
  for (const Values& x : random_starts(entry, starts)) {
    const Values r = added(a.b, -1, a.multiply(x));
    counts.push_back(cg_steps([&](const Values& v) { return p(a.multiply(v)); }, m, p(r), tolerance(entry, r)));
  }
  std::sort(counts.begin(), counts.end());
  return counts;
}

std::string name_of(const Entry& entry) {
  return "Table " + entry.tables + ", n = " + std::to_string(entry.n) + ", " + options(entry);
}

}  // namespace

// Two runs of CG that differ in their rounding drift apart as orthogonality is lost, so long runs get a step in fifty.
TEST_CASE("every count is that of the textbook's method from the same starts") {
  for (const Entry& entry : entries()) {
    const int count = keel_count(entry), expected = textbook_counts(entry, starts_per_count)[starts_per_count / 2];
    CHECK_MESSAGE(std::abs(count - expected) <= 1 + expected / 50, name_of(entry), ": ", count, " against ", expected);
  }
}

// The thesis gives the count from one random start. Where Keel's median is not close to it, some start's count is,
// but for one entry.
TEST_CASE("iteration counts agree with Tables 1-20 of the thesis") {
  for (const Entry& entry : entries()) {
    if (rests_on_misprint(entry) || is_close(keel_count(entry), entry.published)) continue;
    const std::vector<int> counts = textbook_counts(entry, 20);
    const bool is_met = std::ranges::any_of(counts, [&](int count) { return is_close(count, entry.published); });
    CHECK_MESSAGE(is_met != is_not_reproduced(entry), name_of(entry), ": ", counts.front(), " to ", counts.back(),
                  " against ", entry.published);
  }
}

TEST_CASE("with scaling, incomplete Poisson beats the diagonal where the depth varies") {
  for (const Entry& entry : entries()) {
    if (entry.solver != Solver::deflated_ip || entry.depth < Depth::step) continue;
    Entry diagonal = entry;
    diagonal.solver = Solver::deflated_diagonal;
    CHECK(keel_count(entry, true) < keel_count(diagonal));
  }
}
