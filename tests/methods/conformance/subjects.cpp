#include "tests/methods/conformance/subjects.hpp"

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

std::vector<Subject> all_subjects() {
  std::vector<Subject> subjects;
  for (const keel::Method& method : keel::all_methods()) {
    if (!is_selected(method.name)) continue;
    const Allowance& allowance = allowances()[std::string(method.name)];
    const std::string inner = keel::join(method.name, " ", allowance.options);
    // Without a preconditioner the stationary iteration has no reason to converge.
    if (method.name != "none") subjects.push_back({&method, allowance, "method=" + inner, inner});
    // The automatic choice puts a fitting Krylov method round a given preconditioner.
    if (method.name != "auto")
      subjects.push_back({&method, allowance, keel::Config::inner_from(inner).words("precond"), inner});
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
