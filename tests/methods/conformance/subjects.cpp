#include "tests/methods/conformance/subjects.hpp"

#include <algorithm>
#include <cstdlib>

namespace conformance {
namespace {

using support::Caller;

std::map<std::string, Allowance, std::less<>>& allowances() {
  static std::map<std::string, Allowance, std::less<>> all;
  return all;
}

bool is_selected(std::string_view name) {
  const char* list = std::getenv("KEEL_METHODS");
  return list == nullptr || support::contains(keel::join(" ", list, " "), keel::join(" ", name, " "));
}

// Whether the method says that it is symmetric. It is then held to that.
bool suits_cg(const Subject& subject) {
  if (subject.allowance.takes == Allowance::Takes::own_structure) return false;
  const auto caller = subject.caller(subject.model());
  keel::Matrix& a = support::matrix_of(*caller);
  const keel::QuietFloats quiet;
  keel::OperatorPtr m;
  a.comm().together([&] { m = keel::Config::inner_from(subject.inner_options).build(a); });
  return m->traits().symmetric;
}

// Words of which the message must hold one. Other statuses are no answer to a small, finite matrix.
const std::map<int, std::vector<std::string>> causes = {
    {KEEL_BAD_OPTION, {"does not divide"}},
    {KEEL_BAD_MATRIX, {"field"}},
    {KEEL_UNSUPPORTED, {"needs", "symmetric", "field", "block"}},
    {KEEL_ITERATION_LIMIT, {"maxit="}},
    {KEEL_INDEFINITE_MATRIX, {"definite"}},
    {KEEL_INDEFINITE_PRECONDITIONER, {"definite"}},
    {KEEL_BREAKDOWN, {"not finite", "did not lower", "broke down", "breakdown"}},
    {KEEL_DIVERGED, {"diverge", "grew"}},
    {KEEL_STAGNATED, {"stopped falling", "stagnat", "rounding"}},
    {KEEL_ZERO_PIVOT, {"pivot", "zero", "singular"}},
    {KEEL_INCOMPATIBLE, {"incompatible"}}};

std::vector<Subject> all_subjects() {
  std::vector<Subject> subjects;
  for (const keel::Method& method : keel::all_methods()) {
    if (!is_selected(method.name)) continue;
    const Allowance& allowance = allowances()[std::string(method.name)];
    const std::string inner = keel::join(method.name, " ", allowance.options);
    // Without a preconditioner the stationary iteration has no reason to converge.
    if (method.name != "none") subjects.push_back({&method, allowance, "method=" + inner, inner});
    if (method.name == "auto") continue;
    Subject preconditioner{&method, allowance, "", inner};
    preconditioner.outer = suits_cg(preconditioner) ? "cg" : "gmres";
    preconditioner.options = keel::join("method=", preconditioner.outer, " ", preconditioner.automatic_options());
    subjects.push_back(preconditioner);
  }
  return subjects;
}

void visit(bool particular, const std::function<void(const Subject&)>& body) {
  static const std::vector<Subject> subjects = all_subjects();
  for (const Subject& subject : subjects) {
    if ((subject.allowance.takes == Allowance::Takes::own_structure) != particular) continue;
    INFO(subject.options);
    body(subject);
  }
}

const bool user_needs_a_callback = allow({.method = "user", .takes = Allowance::Takes::own_structure});
// On a singular 5-point matrix the undamped Jacobi iteration has the eigenvalue -1.
const bool jacobi_oscillates = allow({.method = "jacobi", .solves_singular = false});
const bool diagonal_oscillates = allow({.method = "diagonal", .solves_singular = false});

}  // namespace

bool allow(const Allowance& allowance) {
  allowances()[allowance.method] = allowance;
  return true;
}

void check_truthful(const support::Answer& answer, double rtol) {
  if (answer.status == 0) {
    CHECK_SOLVED(answer, rtol);
    return;
  }
  const auto is_in_message = [&](const std::string& word) { return support::contains(answer.message, word); };
  const bool names_cause =
      causes.contains(answer.status) && std::ranges::any_of(causes.at(answer.status), is_in_message);
  CHECK_MESSAGE(names_cause, toString(answer));
  CHECK_MESSAGE(answer.residual > 0.5 * rtol, toString(answer));
}

std::string Subject::automatic_options() const {
  return outer.empty() ? options : keel::Config::inner_from(inner_options).words("precond");
}

support::GridSystem Subject::model(int ny, double mass) const {
  support::GridSystem grid(block_rows, ny);
  if (takes_stencil()) {
    grid.cyclic_x = true;
    return problems::archipelago(grid, mass);
  }
  for (int j = 0; j < ny; ++j) {
    for (int i = 0; i < block_rows; ++i) {
      grid.at(i, j, 0) = 4 + mass + 0.1 * (i * j % 3);
      for (int point = 1; point < 5; ++point) grid.at(i, j, point) = -1;
      grid.b[j * block_rows + i] = 1 + (i + 2 * j) % 5;
    }
  }
  return grid;
}

std::unique_ptr<Caller> Subject::caller(const support::GridSystem& grid, support::Split split, MPI_Comm comm) const {
  return takes_csr() ? std::make_unique<Caller>(grid.to_csr(), split, comm)
                     : std::make_unique<Caller>(grid, split, comm);
}

void for_each_subject(const std::function<void(const Subject&)>& body) { visit(false, body); }

void for_each_particular_subject(const std::function<void(const Subject&)>& body) { visit(true, body); }

}  // namespace conformance
