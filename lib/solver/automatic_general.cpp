#include "solver/automatic_general.hpp"

#include <cmath>

#include "core/settings.hpp"

namespace keel {
namespace {

// Flexible GMRES refines more surely than repetition does, above all with the factors of an earlier matrix.
constexpr std::string_view pivoted_lu = "method=fgmres restart=10 precond=lu";

struct Survey {
  double bandwidth = 0;
  bool lacks_pivot = false;       // a diagonal entry is zero, or tiny for its row
  bool unlike_diffusion = false;  // a row is far from diagonal dominance
};

Survey survey_of(Matrix& a) {
  const auto entries = a.entries();
  const Csr& rows = entries->local;
  double worst[3] = {};
  for (Index i = 0; i < a.rows(); ++i) {
    double diagonal = 0, others = 0;
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      (rows.column[k] == i ? diagonal : others) += std::abs(rows.value[k]);
      worst[0] =
          std::max<double>(worst[0], std::abs(entries->global_column(rows.column[k]) - a.partition().first() - i));
    }
    if (diagonal < 1e-8 * others) worst[1] = 1;
    if (diagonal < 0.5 * others) worst[2] = 1;
  }
  a.comm().all_reduce(worst, Reduce::max);
  return {worst[0], worst[1] > 0, worst[2] > 0};
}

// Whether banded LU in the given order costs less than some fifty steps of GMRES for each solve would.
bool band_is_cheap(const Matrix& a, const Config& config, double bandwidth) {
  const auto n = static_cast<double>(a.partition().total());
  const double widest = config.real("solves") >= 20 ? 200 : 40;
  const bool is_worth_gathering = a.comm().size() == 1 || n <= 2e4;
  return is_worth_gathering && bandwidth <= widest && 24 * bandwidth * n <= 1e9;
}

std::string threshold_ilu(const Matrix& a, std::string_view drop, std::string_view fill) {
  const bool spread = a.comm().size() > 1;
  const std::string key = spread ? "precond.inner.local" : "precond.inner";
  return join("precond=reorder ", spread ? "precond.inner=schwarz precond.inner.type=restricted " : "", key, "=ilut ",
              key, ".pivot=0.1 ", key, ".drop=", drop, " ", key, ".fill=", fill);
}

}  // namespace

std::vector<Candidate> general_candidates(Matrix& a, const Config& config) {
  std::vector<Candidate> ladder;
  const auto add = [&](std::string options, std::string reason, Global patience) {
    const Global share = std::max(config.integer("maxit") / 4, 100);  // later rungs must get a turn
    ladder.push_back({std::move(options), std::move(reason), std::min(patience, share)});
  };
  const auto add_krylov_methods = [&](const std::string& precond, const char* reason) {
    add(join("method=gmres ", precond), reason, 600);
    add(join("method=bicgstab ", precond), "restarts may have held GMRES back", 1500);
    add(join("method=gmres restart=200 ", precond), "long cycles of GMRES are the surest", 2500);
  };
  if (!config.is_auto("precond")) {
    add_krylov_methods(config.inner("precond").words("precond"), "GMRES suits any preconditioner");
    return ladder;
  }
  if (!a.has_entries()) {
    add_krylov_methods(a.make_user_preconditioner ? "precond=user" : "precond=diagonal", "the matrix has no entries");
    return ladder;
  }

  const Survey survey = survey_of(a);
  const Global n = a.partition().total();
  const bool reproducible = settings().reproducible;
  const bool lu_comes_first = n <= 1000 || (!reproducible && band_is_cheap(a, config, survey.bandwidth));
  if (lu_comes_first) add(join(pivoted_lu), "the matrix is small or narrow enough to factor", 30);
  if (reproducible) {
    add_krylov_methods("precond=diagonal", "its bits do not depend on the ranks");
  } else {
    if (!survey.lacks_pivot) add("method=gmres precond=ilu0", "it is cheap and suits most matrices", 300);
    add(join("method=gmres restart=60 ", threshold_ilu(a, "1e-3", "30")), "the matrix needs pivots or more fill", 600);
    add(join("method=gmres restart=150 ", threshold_ilu(a, "1e-6", "150")), "the matrix needs still more fill", 2500);
  }
  add(join(pivoted_lu), "it is the last resort, and fails only on a matrix that is singular to working precision", 30);
  return ladder;
}

}  // namespace keel
