#include "solvers/linear/general_candidates.hpp"

#include <cmath>

#include "base/core/settings.hpp"

namespace keel {
namespace {

// Flexible GMRES refines more surely than repetition does, above all with the factors of an earlier matrix.
constexpr const char* pivoted_lu = "method=fgmres restart=10 precond=lu";

struct GeneralSurvey {
  double entries = 0, bandwidth = 0;
  bool lacks_pivot = false;     // a diagonal entry is zero, or tiny for its row
  bool like_diffusion = false;  // nearly an M-matrix, and not so dominant that any method is fast
};

GeneralSurvey survey_rows(Matrix& a) {
  enum { bandwidth, lacks_pivot, unlike_m_matrix, weakly_dominant, findings };
  const auto entries = a.entries();
  const Csr& rows = entries->local;
  double worst[findings] = {};
  for (Index i = 0; i < a.rows(); ++i) {
    double diagonal = 0, others = 0, positive = 0;
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      const Global distance = std::abs(entries->global_column(rows.column[k]) - a.partition().first() - i);
      worst[bandwidth] = std::max(worst[bandwidth], static_cast<double>(distance));
      if (distance == 0) diagonal = rows.value[k];
      if (distance > 0) others += std::abs(rows.value[k]);
      if (distance > 0) positive += std::max(rows.value[k], 0.0);
    }
    if (std::abs(diagonal) < 1e-8 * others) worst[lacks_pivot] = 1;
    if (diagonal < 0.5 * others || positive > 0.25 * others) worst[unlike_m_matrix] = 1;
    if (others > 0.98 * diagonal) worst[weakly_dominant] = 1;
  }
  a.comm().all_reduce(worst, Reduce::max);
  return {a.comm().all_reduce(static_cast<double>(rows.entries()), Reduce::sum), worst[bandwidth],
          worst[lacks_pivot] > 0, worst[unlike_m_matrix] == 0 && worst[weakly_dominant] > 0};
}

// Whether banded LU in the given order costs less than some fifty steps of GMRES for each solve would.
bool band_is_cheap(const Matrix& a, double solves, double bandwidth) {
  const auto n = static_cast<double>(a.partition().total());
  const double widest = solves >= 20 ? 200 : 40;
  const bool is_worth_gathering = a.comm().size() == 1 || n <= 2e4;
  return is_worth_gathering && bandwidth <= widest && 24 * bandwidth * n <= 1e9;
}

std::string threshold_ilu(const Matrix& a, std::string_view drop, std::string_view fill) {
  const bool spread = a.comm().size() > 1;
  const std::string key = spread ? "precond.solver.local" : "precond.solver";
  return join("precond=reorder ", spread ? "precond.solver=schwarz precond.solver.type=restricted " : "", key, "=ilut ",
              key, ".pivot=0.1 ", key, ".drop=", drop, " ", key, ".fill=", fill);
}

class GeneralLadder {
 public:
  explicit GeneralLadder(int maxit) : most_patience_(std::max(maxit / 4, 100)) {}

  void add(std::string options, std::string reason, Global patience) {
    rungs.push_back({std::move(options), std::move(reason), std::min(patience, most_patience_)});
  }

  void add_krylov_methods(const std::string& precond, const char* reason) {
    add(join("method=gmres ", precond), reason, 600);
    add(join("method=bicgstab ", precond), "restarts may have held GMRES back", 2000);
    add(join("method=gmres restart=200 ", precond), "long cycles of GMRES are the surest", 2500);
  }

  std::vector<Candidate> rungs;

 private:
  Global most_patience_;  // later rungs must get a turn
};

}  // namespace

std::vector<Candidate> general_candidates(Matrix& a, double solves, int maxit) {
  GeneralLadder ladder(maxit);
  const GeneralSurvey survey = survey_rows(a);
  const Global n = a.partition().total();
  const bool reproducible = settings().reproducible;
  const bool lu_comes_first = n <= 1000 || (!reproducible && band_is_cheap(a, solves, survey.bandwidth));
  // The factors of a problem in two dimensions fit in this, and those of a large one in three do not.
  const auto modest_megabytes = static_cast<Global>(std::clamp(500e-6 * survey.entries, 200.0, 4000.0));
  const std::string modest_lu = join(pivoted_lu, " precond.memory=", modest_megabytes);

  if (lu_comes_first) ladder.add(pivoted_lu, "the matrix is small or narrow enough to factor", 30);
  // A symmetric matrix comes here only after multigrid has had its turn. The steps of ILU grow with the length of the
  // domain, so multigrid repays its set-up on a long one, or over many solves.
  const bool suits_multigrid = survey.like_diffusion && n > 20000 && !a.is_symmetric();
  const bool multigrid_first = reproducible || solves >= 10 || n >= 200 * survey.bandwidth;
  const auto add_multigrid = [&] {
    ladder.add("method=gmres precond=amg", "the matrix is large and like convection-diffusion", 100);
  };
  if (suits_multigrid && multigrid_first) add_multigrid();
  if (reproducible) {
    ladder.add("method=gmres precond=diagonal", "its bits do not depend on the ranks", 300);
    if (!lu_comes_first) ladder.add(modest_lu, "the factors are of modest size", 30);
    ladder.add_krylov_methods("precond=diagonal", "the matrix is too large to factor");
  } else {
    if (!survey.lacks_pivot) ladder.add("method=gmres precond=ilu0", "it is cheap and suits most matrices", 300);
    if (suits_multigrid && !multigrid_first) add_multigrid();
    ladder.add(join("method=gmres restart=60 ", threshold_ilu(a, "1e-3", "30")), "the matrix needs pivots or more fill",
               300);
    if (!lu_comes_first) ladder.add(modest_lu, "the factors are of modest size", 30);
    ladder.add(join("method=gmres restart=150 ", threshold_ilu(a, "1e-5", "100")), "the matrix needs still more fill",
               2500);
  }
  ladder.add(pivoted_lu, "it is the last resort, and fails only on a matrix that is singular to working precision", 30);
  return std::move(ladder.rungs);
}

std::vector<Candidate> krylov_candidates(const std::string& precond, const char* reason, int maxit) {
  GeneralLadder ladder(maxit);
  ladder.add_krylov_methods(precond, reason);
  return std::move(ladder.rungs);
}

}  // namespace keel
