// Iteration counts against the textbook's GMRES, with the paper's preconditioners written plainly, block by block.
#include <cmath>
#include <cstdlib>
#include <map>

#include "drivers/problems/radiation.hpp"
#include "tests/support/internals.hpp"
#include "tests/support/textbook.hpp"

using namespace support;
using textbook::added;
using textbook::lu_solver;
using textbook::Map;

namespace {

Values times(Values x, const Values& y) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] *= y[i];
  return x;
}

Values over(Values x, const Values& y) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] /= y[i];
  return x;
}

// A + factor diag(d).
CsrSystem shifted(CsrSystem a, double factor, const Values& d) {
  for (int i = 0; i < a.rows(); ++i) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) a.value[k] += a.column[k] == i ? factor * d[i] : 0;
  }
  return a;
}

Values diagonal_entries(const CsrSystem& a) {
  Values d(a.rows());
  for (int i = 0; i < a.rows(); ++i) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) d[i] += a.column[k] == i ? a.value[k] : 0;
  }
  return d;
}

// The diagonal that stands for a block in a Schur complement: the paper's Options 1 to 4.
Values lumped(const CsrSystem& a, const std::string& lumping) {
  Values d = diagonal_entries(a), delta(d.size());
  double largest_ratio = 0;
  for (int i = 0; i < a.rows(); ++i) {
    const Values row(a.value.begin() + a.row_start[i], a.value.begin() + a.row_start[i + 1]);
    double sum = 0, largest = 0;
    for (const double entry : row) sum += std::abs(entry), largest = std::max(largest, std::abs(entry));
    delta[i] = lumping == "max" ? largest : lumping == "sum" ? sum : problems::norm(row);
    largest_ratio = std::max(largest_ratio, sum / d[i]);
  }
  return lumping == "diagonal" ? added(Values(d.size()), largest_ratio, d) : delta;
}

// The fields are the groups, the electrons (E) and the ions (I). Blocks between two fields are diagonal.
class FieldBlocks {
 public:
  FieldBlocks(const CsrSystem& a, int groups) : a_(a), e_(groups), ions_(groups + 1), cells_(a.rows() / (groups + 2)) {}

  // The lower triangle of A, with the Schur complement (4.3) for the electrons.
  Map triangular(const std::string& lumping) const {
    return [*this, groups = solvers_of_groups(), electrons = lu_solver(complement(block(e_, e_), lumping, true)),
            ions = lu_solver(block(ions_, ions_))](const Values& r) {
      std::vector<Values> x = split(r);
      for (int g = 0; g < e_; ++g) x[g] = groups[g](x[g]), x[e_] = added(x[e_], -1, times(x[g], link(e_, g)));
      x[e_] = electrons(x[e_]);
      x[ions_] = ions(added(x[ions_], -1, times(x[e_], link(ions_, e_))));
      return joined(x);
    };
  }

  // Steps 1 to 4 of the relaxed splitting, with B = A_E + beta I.
  Map relaxed(const std::string& lumping, const std::string& ion_schur, double beta) const {
    const CsrSystem b = shifted(block(e_, e_), beta, Values(cells_, 1.0));
    return [*this, groups = solvers_of_groups(), electrons = lu_solver(complement(b, lumping, false)),
            ions = ion_solver(b, ion_schur), solve_b = lu_solver(b)](const Values& r) {
      std::vector<Values> x = split(r);
      for (int g = 0; g < e_; ++g) x[g] = groups[g](x[g]), x[e_] = added(x[e_], -1, times(x[g], link(e_, g)));
      x[e_] = electrons(x[e_]);
      for (int g = 0; g < e_; ++g) x[g] = added(x[g], -1, groups[g](times(x[e_], link(g, e_))));
      x[ions_] = ions(added(x[ions_], -1, times(x[e_], link(ions_, e_))));
      x[e_] = added(x[e_], -1, solve_b(times(x[ions_], link(e_, ions_))));
      return joined(x);
    };
  }

 private:
  CsrSystem block(int field, int other) const {
    CsrSystem part;
    part.columns = cells_;
    for (std::int64_t i = field * cells_; i < (field + 1) * cells_; ++i) {
      for (auto k = a_.row_start[i]; k < a_.row_start[i + 1]; ++k) {
        if (a_.column[k] / cells_ == other) part.add(a_.column[k] % cells_, a_.value[k]);
      }
      part.end_row();
    }
    return part;
  }

  const Values& link(int field, int other) const {
    Values& d = links_[{field, other}];
    if (d.empty()) d = diagonal_entries(block(field, other));
    return d;
  }

  std::vector<Map> solvers_of_groups() const {
    std::vector<Map> solvers(e_);
    for (int g = 0; g < e_; ++g) solvers[g] = lu_solver(block(g, g));
    return solvers;
  }

  // B less D_Ef Delta_f^-1 D_fE for each group f, and perhaps for the ions.
  CsrSystem complement(CsrSystem b, const std::string& lumping, bool with_ions) const {
    for (int f = 0; f <= ions_; ++f) {
      if (f == e_ || (f == ions_ && !with_ions)) continue;
      b = shifted(b, -1, over(times(link(e_, f), link(f, e_)), lumped(block(f, f), lumping)));
    }
    return b;
  }

  // Inverts the stand-in for A_I - D_IE B^-1 D_EI. The published one (3.10) is (A_I + D_IE) B^-1 (B - D_EI).
  Map ion_solver(const CsrSystem& b, const std::string& ion_schur) const {
    const CsrSystem a = block(ions_, ions_);
    const Values &from_electrons = link(ions_, e_), &to_electrons = link(e_, ions_);
    if (ion_schur == "diagonal") {
      return lu_solver(shifted(a, -1, over(times(from_electrons, to_electrons), diagonal_entries(b))));
    }
    const double sign = ion_schur == "published" ? 1 : -1;
    return [b, first = lu_solver(shifted(a, sign, from_electrons)),
            last = lu_solver(shifted(b, -sign, to_electrons))](const Values& r) { return last(b.multiply(first(r))); };
  }

  std::vector<Values> split(const Values& all) const {
    std::vector<Values> parts;
    for (auto first = all.begin(); first != all.end(); first += cells_) parts.emplace_back(first, first + cells_);
    return parts;
  }

  static Values joined(const std::vector<Values>& parts) {
    Values all;
    for (const Values& part : parts) all.insert(all.end(), part.begin(), part.end());
    return all;
  }

  const CsrSystem& a_;
  int e_, ions_;
  std::int64_t cells_;
  mutable std::map<std::pair<int, int>, Values> links_;
};

// Restarts magnify differences of rounding, so long runs get a step in twenty.
void check_count(Caller& caller, const std::string& method, const Map& plain) {
  constexpr int limit = 200;
  const int expected = textbook::gmres_steps(caller.system(), plain, 1e-7, 30, limit);
  const Answer answer =
      caller.solve_with(keel::join("method=gmres restart=30 rtol=1e-7 maxit=", limit, " ",
                                   keel::Config::inner_from(method + " groups=direct matter=direct").words("precond")));
  INFO(method, ": ", toString(answer), ", expected ", expected);
  const bool gave_up = answer.status == KEEL_STAGNATED || answer.status == KEEL_ITERATION_LIMIT;
  CHECK((answer.solved(1e-7) || gave_up));
  CHECK(std::abs((gave_up ? limit : answer.iterations) - expected) <= 1 + expected / 20);
}

void check_counts(const problems::RadiationGrid& grid) {
  for (const problems::Regime& regime : problems::regimes) {
    INFO(std::string(regime.name), " on ", grid.n);
    Caller caller(problems::radiation_diffusion(grid, regime));
    CHECK(caller.attach("fields", {grid.labels()}) == 0);
    const FieldBlocks blocks(caller.system(), grid.groups);
    const std::string published = "relaxed-splitting ion_schur=published ";
    for (const std::string lumping : {"diagonal", "max", "sum", "euclidean"}) {
      check_count(caller, keel::join(published, "lumping=", lumping), blocks.relaxed(lumping, "published", 0));
      check_count(caller, "block-triangular lumping=" + lumping, blocks.triangular(lumping));
    }
    check_count(caller, "relaxed-splitting", blocks.relaxed("euclidean", "swapped", 0));
    check_count(caller, "relaxed-splitting ion_schur=diagonal", blocks.relaxed("euclidean", "diagonal", 0));
    check_count(caller, published + "beta=1", blocks.relaxed("euclidean", "published", 1));
  }
}

}  // namespace

TEST_CASE("with exact sub-solves every variant takes the textbook's steps; on larger grids if KEEL_THOROUGH is set") {
  check_counts({.n = 12, .groups = 4});
  check_counts({.n = 4, .dimensions = 3, .groups = 4});
  if (std::getenv("KEEL_THOROUGH") == nullptr) return;
  check_counts({.n = 32, .groups = 8});
  check_counts({.n = 8, .dimensions = 3, .groups = 20});
}
