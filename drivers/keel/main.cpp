// The command keel: solves, describes and tunes systems that are given as files.
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>

#include "base/comm/mpi.hpp"
#include "drivers/keel/commands.hpp"
#include "keel.h"

namespace command {
namespace {

constexpr std::string_view usage =
    R"(Solves sparse linear systems from Matrix Market, Harwell-Boeing or PETSc files, alone or under mpirun.

  keel solve A.mtx [--rhs b.mtx] [--out x.mtx] [--plot history.svg] [--json] [key=value ...]
  keel info A.mtx [--json]
  keel tune A.mtx [--rhs b.mtx] [--seconds S] [--json] [key=value ...]
  keel methods [NAME ...] [--json | --markdown]

  solve       solves A x = b; without options it chooses the method
  info        shows size, symmetry, bandwidth and diagonal dominance
  tune        times the likely methods and prints the option string of the fastest
  methods     lists every method and option with its default

  --rhs       the right-hand side; without it b = A*1, or for tune A times a random vector
  --out       where to write x, once the system is solved
  --plot      where to draw the residual of each iteration, as SVG
  --seconds   the time that tuning may take (60)
  --json      one JSON object in place of the text
  --progress  shows progress even if standard error is no terminal, as under mpirun
  --help, --version

Examples
  keel solve A.mtx method=gmres precond=ilu0 rtol=1e-10 --out x.mtx
  mpirun -n 4 keel tune A.mtx --rhs b.mtx solves=1000

Exit status: 0 solved, 1 not solved, 2 bad input or usage, or too little memory.
)";

struct Subcommand {
  std::string_view name;
  Exit (*run)(const Context&);
  std::vector<std::string_view> flags;
};

const Subcommand& find_subcommand(std::string_view name) {
  static const Subcommand all[] = {{"solve", solve, {"--rhs=", "--out=", "--plot=", "--json", "--progress"}},
                                   {"info", info, {"--json", "--progress"}},
                                   {"tune", tune, {"--rhs=", "--seconds=", "--json", "--progress"}},
                                   {"methods", methods, {"--json", "--markdown"}}};
  for (const Subcommand& subcommand : all) {
    if (subcommand.name == name) return subcommand;
  }
  throw keel::Error(keel::Status::bad_argument,
                    name.empty() ? "no command is given" : keel::join("unknown command \"", name, "\""),
                    "; the commands are solve, info, tune and methods. See keel --help");
}

bool mentions(const std::vector<std::string>& words, std::string_view flag) {
  const auto end = std::find(words.begin(), words.end(), "--");
  return std::find(words.begin(), end, flag) != end;
}

Exit dispatch(const std::vector<std::string>& words, const keel::SharedCommunicator& comm, Console& console) {
  const std::string name = words.empty() ? "" : words.front();
  if (name == "help" || mentions(words, "--help") || mentions(words, "-h")) {
    console.print(usage);
  } else if (mentions(words, "--version")) {
    console.print(keel::join("keel ", keel_version(), "\n"));
  } else {
    const Subcommand& subcommand = find_subcommand(name);
    const Arguments arguments{std::span(words).subspan(1), subcommand.flags};
    return subcommand.run({arguments, comm, console});
  }
  return Exit::done;
}

Exit run(const std::vector<std::string>& words) {
  const keel::SharedCommunicator comm = keel::duplicate(MPI_COMM_WORLD);
  Console console({.speaks = comm->rank() == 0,
                   .json = mentions(words, "--json"),
                   .shows_progress = isatty(STDERR_FILENO) != 0 || mentions(words, "--progress")});
  Exit exit = Exit::done;
  try {
    exit = dispatch(words, comm, console);
  } catch (...) {
    const keel::Failure failure = keel::current_failure();
    console.complain(failure.message);
    if (console.wants_json()) {
      console.print(
          Json().add("solved", false).add("status", status_name(failure.status)).add("message", failure.message));
    }
    exit = is_refusal(failure.status) ? Exit::bad_input : Exit::not_solved;
  }
  // The launcher ends all ranks when one fails, so none leaves before rank 0 has spoken.
  return comm->any(console.has_lost_output()) ? Exit::bad_input : exit;
}

// Alone, MPI is left unstarted: that saves its start-up, and works on login nodes that forbid it.
bool has_launcher() {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  return is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMI_RANK") || is_set("PMI_ID") || is_set("PMIX_RANK") ||
         is_set("PALS_RANKID") || is_set("ALPS_APP_PE") || is_set("MPIRUN_RANK");
}

}  // namespace
}  // namespace command

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit then fails the write, which cleans up after itself
  int provided = 0;
  if (command::has_launcher()) MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  const command::Exit exit = command::run({argv + 1, argv + argc});
  if (keel::mpi_is_running()) MPI_Finalize();
  return static_cast<int>(exit);
}
