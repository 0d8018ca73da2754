#include <algorithm>
#include <cstdlib>

#include "algebra/io/numbers.hpp"
#include "drivers/keel/trial.hpp"
#include "solvers/linear/general_options.hpp"

namespace command {
namespace {

using namespace keel;

// The likeliest come first, since the best time so far limits the later ones.
// clang-format off
constexpr std::string_view for_symmetric[] = {
    "method=auto",
    "method=cg precond=amg",
    "method=cg precond=ic0",
    "method=cg precond=diagonal",
    "method=direct",
    "method=deflated-cg",
    "method=cg precond=ip",
    "method=cg precond=sor",
    "method=cg precond=tbtd",
    "method=gmres precond=ilu0",
    "method=gmres precond=reorder",
};
constexpr std::string_view for_nonsymmetric[] = {
    "method=auto",
    "method=bicgstab precond=ilu0",
    "method=gmres precond=ilu0",
    "method=bicgstab precond=amg",
    "method=gmres precond=amg",
    "method=bicgstab precond=ilut",
    "method=gmres precond=reorder",
    "method=direct",
    "method=bicgstab precond=ilu",
    "method=bicgstab precond=diagonal",
    "method=gmres precond=ilu0 restart=100",
    "method=bicgstab precond=sor",
    "method=gmres precond=schwarz",
    "method=gmres precond=composite",
};
// clang-format on

struct Contender {
  std::string options;
  std::optional<Trial> trial;  // none if no time was left for it
  double time_spent = 0;
  double total = INFINITY;  // one set-up and all solves

  bool is_solved() const { return trial && !trial->failure; }
  std::string result() const {
    if (!trial) return "not tried";
    return trial->ran_out_of_time ? "out of time" : status_name(trial->failure.status);
  }
};

std::vector<Contender> likely_contenders(Matrix& a, const std::string& common) {
  bool is_symmetric = false;
  a.comm().together([&] { is_symmetric = a.is_symmetric(); });
  std::vector<Contender> contenders;
  for (const std::string_view words :
       is_symmetric ? std::span<const std::string_view>(for_symmetric) : for_nonsymmetric) {
    const std::string options = join(words, common.empty() ? "" : " ", common);
    try {
      Config::parse(options, general_options());
    } catch (const Error&) {
      continue;  // the registry lacks it
    }
    contenders.push_back({options, std::nullopt});
  }
  return contenders;
}

double time_allowed(const Arguments& arguments) {
  const std::string word = arguments.value("--seconds").value_or("60");
  const std::optional<double> seconds = parse_real(word);
  if (!seconds || !(*seconds > 0 && *seconds <= 1e6)) {
    throw Error(Status::bad_argument, "--seconds takes a number above 0 and up to 1e6, not \"", word, "\"");
  }
  return *seconds;
}

// No contender gets more than a third of the time, or much more than the best so far has needed.
void race(const Context& context, const System& system, double seconds, int solves,
          std::vector<Contender>& contenders) {
  const Timer timer;
  double best = INFINITY;
  for (Index k = 0; k < length(contenders); ++k) {
    Contender& contender = contenders[k];
    const double left = seconds - context.comm->all_reduce(timer.seconds(), Reduce::max);
    if (left <= 0) break;
    const Limits limits{.whole = std::min({left, seconds / 3, 4 * best + 0.5}), .solve = 4 * best / solves + 0.5};
    context.console.begin_phase(join("trying ", k + 1, " of ", contenders.size(), ": ", contender.options));
    const Timer own_timer;
    const Trial& trial = contender.trial.emplace(run_trial(system, contender.options, limits));
    contender.time_spent = own_timer.seconds();
    if (contender.is_solved()) contender.total = trial.setup_time + solves * trial.solve_time;
    best = std::min(best, contender.total);
  }
  std::stable_sort(contenders.begin(), contenders.end(),
                   [](const auto& a, const auto& b) { return a.total < b.total; });
}

Json ranking_as_json(const std::vector<Contender>& contenders) {
  std::vector<Json> ranking;
  for (const Contender& contender : contenders) {
    Json& json = ranking.emplace_back().add("options", contender.options).add("status", contender.result());
    if (!contender.trial || contender.trial->ran_out_of_time) continue;
    const Trial& trial = *contender.trial;
    if (trial.failure) {
      json.add("message", trial.failure.message);
    } else {
      json.add("time", contender.total).add("setup_time", trial.setup_time).add("solve_time", trial.solve_time);
      json.add("iterations", trial.iterations).add("residual", trial.residual);
    }
  }
  const Contender& best = contenders.front();
  return Json()
      .add("solved", best.is_solved())
      .add("best", best.is_solved() ? best.options : "")
      .add("ranking", ranking);
}

std::string ranking_as_text(const std::vector<Contender>& contenders) {
  constexpr const char* columns = "%10s %10s %10s %10s";
  std::string text = join("\n", formatted(columns, "total", "set-up", "one solve", "iterations"), "  options\n");
  for (const Contender& c : contenders) {
    if (c.is_solved()) {
      text += formatted(columns, duration(c.total).c_str(), duration(c.trial->setup_time).c_str(),
                        duration(c.trial->solve_time).c_str(), join(c.trial->iterations).c_str());
    } else {
      const bool stopped = c.trial && c.trial->ran_out_of_time;
      text += formatted("%43s", (stopped ? join("stopped after ", duration(c.time_spent)) : c.result()).c_str());
    }
    text += join("  ", terminal_text(c.options), "\n");
  }
  if (contenders.front().is_solved()) text += join("\nThe fastest:\n", terminal_text(contenders.front().options), "\n");
  return text;
}

}  // namespace

Exit tune(const Context& context) {
  Console& console = context.console;
  const OptionValues common(general_options(), context.arguments.options(), "keel tune, which chooses the method,");
  const double seconds = time_allowed(context.arguments);
  if (std::getenv("KEEL_OPTIONS") != nullptr) console.note("KEEL_OPTIONS is ignored, as it would override each trial");
  unsetenv("KEEL_OPTIONS");

  const System system = load_system(context, MadeUp::random);
  std::vector<Contender> contenders = likely_contenders(*system.matrix->matrix(), context.arguments.options());
  race(context, system, seconds, common.integer("solves"), contenders);
  if (console.wants_json()) {
    console.print(ranking_as_json(contenders).add("matrix", context.arguments.matrix_path()));
  } else {
    console.print_field("matrix", join(context.arguments.matrix_path(), ": ", system.size_in_words()));
    console.print_field("total", join("one set-up and solves=", common.integer("solves")));
    console.print(ranking_as_text(contenders));
  }
  if (contenders.front().is_solved()) return Exit::done;
  console.complain("no configuration solved the system; allow more --seconds, or see what keel solve says");
  return Exit::not_solved;
}

}  // namespace command
