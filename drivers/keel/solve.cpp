#include <cstdio>
#include <filesystem>

#include "algebra/io/output_file.hpp"
#include "algebra/io/write.hpp"
#include "drivers/keel/plot.hpp"
#include "drivers/keel/system.hpp"
#include "solvers/linear/general_options.hpp"
#include "solvers/linear/linear_solver.hpp"

namespace command {
namespace {

using namespace keel;

struct Solution {
  Failure failure;
  Report report;
  std::string method;  // empty if none could be set up
  Array<double> x;
  std::vector<Convergence::Step> history;
  double error = NAN;  // the largest |x_i - 1|, where b = A 1
};

bool is_same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (fs::exists(a, ignored)) return fs::is_regular_file(a, ignored) && fs::equivalent(a, b, ignored);
  return fs::absolute(a, ignored).lexically_normal() == fs::absolute(b, ignored).lexically_normal();
}

// Before any work is spent: the outputs can be written, and replace neither an input nor each other.
void check_outputs(const Arguments& arguments) {
  std::vector<std::string> taken = {arguments.matrix_path()};
  if (const auto rhs = arguments.value("--rhs")) taken.push_back(*rhs);
  for (const std::string_view flag : {"--out", "--plot"}) {
    const std::optional<std::string> path = arguments.value(flag);
    if (!path) continue;
    for (const std::string& other : taken) {
      if (is_same_file(*path, other)) throw Error(Status::bad_argument, flag, " would overwrite ", other);
    }
    OutputFile::check(*path);
    taken.push_back(*path);
  }
}

Solution attempt_solve(const Context& context, const System& system, const Config& config) {
  Solution solution;
  std::optional<LinearSolver> solver;
  try {
    context.console.begin_phase("setting up");
    context.comm->together([&] {
      solution.x.resize(system.b.size());
      solver.emplace(system.matrix, context.arguments.options());
    });
    if (context.comm->rank() == 0) {
      solver->set_monitor([&, prints = config.flag("monitor"), keeps = context.arguments.has("--plot")](
                              Global iteration, double residual) {
        if (keeps) solution.history.push_back({static_cast<double>(iteration), residual});
        if (!prints) return context.console.report_step(iteration, residual);
        context.console.end_phase();
        std::printf("keel: iteration %lld, residual %.6e\n", static_cast<long long>(iteration), residual);
        std::fflush(stdout);
      });
    }
    context.console.begin_phase("solving");
    solver->solve(system.b.data(), solution.x.data());
  } catch (const Error& error) {
    const Status status = error.status();
    if (status == Status::bad_file || status == Status::out_of_memory || (!solver && is_refusal(status))) throw;
    solution.failure = error.failure();
  }
  if (solver) {
    solution.report = solver->report();
    solution.method = solver->description();
  }
  const bool has_residual = solver && solution.report.residual < std::numeric_limits<double>::max();
  if (!has_residual) solution.report.residual = solution.report.backward_error = NAN;
  return solution;
}

double distance_from_ones(Communicator& comm, ConstVector x) {
  double largest = 0;
  for (const double entry : x) largest = std::max(largest, std::abs(entry - 1));
  return comm.all_reduce(largest, Reduce::max);
}

void warn_of_large_error(Console& console, double error) {
  constexpr double large_error = 1e-3;
  if (error <= large_error) return;
  console.note(
      formatted("the residual meets the tolerance, but x is off by up to %.1e; the matrix is ill-conditioned "
                "or singular, so try a smaller rtol or method=direct",
                error));
}

std::string counted(Global count, std::string_view noun) { return join(count, " ", noun, count == 1 ? "" : "s"); }

std::string verdict(const Solution& solution) {
  if (solution.failure) return join("not solved (", status_name(solution.failure.status), ")");
  return "solved in " + counted(solution.report.iterations, "iteration");
}

void save_plot(const Context& context, const Solution& solution, const Config& config) {
  const Report& report = solution.report;
  const std::string name = std::filesystem::path(context.arguments.matrix_path()).filename();
  const double absolute_goal = config.real("atol") / (report.rhs_norm > 0 ? report.rhs_norm : 1);
  OutputFile file(*context.arguments.value("--plot"));
  file.write(draw({.title = join(name, ": ", verdict(solution)),
                   .subtitle = solution.method,
                   .estimates = solution.history,
                   .recomputed = {static_cast<double>(report.iterations), report.residual},
                   .goal = std::max(config.real("rtol"), absolute_goal)}));
  file.commit();
}

void save_outputs(const Context& context, const Solution& solution, const Config& config) {
  if (const std::optional<std::string> path = context.arguments.value("--out")) {
    context.console.begin_phase("writing " + *path);
    if (solution.failure) {
      context.console.note(*path + " is not written, as the system is not solved");
    } else {
      write_vector(*path, *context.comm, solution.x);
    }
  }
  if (!context.arguments.has("--plot")) return;
  if (std::isnan(solution.report.residual)) return context.console.note("there is no residual to plot");
  context.comm->together([&] {
    if (context.comm->rank() == 0) save_plot(context, solution, config);
  });
}

Json solution_as_json(const Context& context, const System& system, const Solution& solution) {
  const Report& report = solution.report;
  Json json;
  json.add("solved", !solution.failure).add("status", status_name(solution.failure.status));
  json.add("message", solution.failure.message).add("matrix", context.arguments.matrix_path());
  json.add("rows", system.rows).add("entries", system.entries).add("method", solution.method);
  json.add("iterations", report.iterations).add("residual", report.residual).add("error", solution.error);
  json.add("backward_error", report.backward_error);
  json.add("read_time", system.read_time).add("setup_time", report.setup_time).add("solve_time", report.solve_time);
  json.add("reductions", report.traffic.reductions).add("ranks", context.comm->size()).add("threads", report.threads);
  return json;
}

void print_solution(const Context& context, const System& system, const Solution& solution) {
  Console& console = context.console;
  const Report& report = solution.report;
  console.print_field("matrix", join(context.arguments.matrix_path(), ": ", system.size_in_words()));
  console.print_field("b", context.arguments.value("--rhs").value_or("A*1"));
  if (!solution.method.empty()) console.print_field("method", solution.method);
  console.print_field("result", verdict(solution));
  if (std::isnan(report.residual)) return;
  console.print_field("residual", formatted("%.2e, recomputed and relative to b", report.residual));
  console.print_field("backward",
                      formatted("%.2e, the backward error, with the rows scaled alike", report.backward_error));
  if (!std::isnan(solution.error)) console.print_field("error", formatted("%.2e, the largest |x - 1|", solution.error));
  console.print_field("time", join("reading ", duration(system.read_time), ", set-up ", duration(report.setup_time),
                                   ", solve ", duration(report.solve_time), " on ",
                                   counted(context.comm->size(), "rank"), " of ", counted(report.threads, "thread")));
}

}  // namespace

Exit solve(const Context& context) {
  Communicator& comm = *context.comm;
  std::optional<Config> config;
  comm.together([&] {
    context.arguments.matrix_path();
    config = read_solver_options(comm, context.arguments.options());
    if (comm.rank() == 0) check_outputs(context.arguments);
  });
  const System system = load_system(context, MadeUp::ones);
  Solution solution = attempt_solve(context, system, *config);
  if (!solution.failure && !context.arguments.has("--rhs")) {
    solution.error = distance_from_ones(comm, solution.x);
    warn_of_large_error(context.console, solution.error);
  }
  save_outputs(context, solution, *config);
  if (context.console.wants_json()) {
    context.console.print(solution_as_json(context, system, solution));
  } else {
    print_solution(context, system, solution);
  }
  if (solution.failure) context.console.complain(solution.failure.message);
  return solution.failure ? Exit::not_solved : Exit::done;
}

}  // namespace command
