// options.txt lists every released method, option and choice. A name may be added to it, but never removed.
#include <fstream>
#include <set>

#include "methods/registry/method.hpp"
#include "solvers/batch/cell_system.hpp"
#include "solvers/host/host_stencil.hpp"
#include "solvers/linear/general_options.hpp"
#include "solvers/newton/newton_options.hpp"
#include "solvers/ode/ode_options.hpp"
#include "tests/support/ranks.hpp"

namespace {

std::set<std::string> present_names() {
  std::set<std::string> names;
  const auto add = [&](std::string_view owner, std::span<const keel::Option> options) {
    names.emplace(owner);
    for (const keel::Option& option : options) {
      names.insert(keel::join(owner, " ", option.name));
      for (std::string_view rest = option.choices; !rest.empty() && !rest.ends_with("yes|no");) {
        const std::string_view choice = rest.substr(0, rest.find('|'));
        names.insert(keel::join(owner, " ", option.name, "=", choice));
        rest.remove_prefix(std::min(choice.size() + 1, rest.size()));
      }
    }
  };
  add("(solver)", keel::general_options());
  add("(stencil)", keel::stencil_options());
  add("(integrator)", keel::integrator_options());
  add("(newton)", keel::newton_options());
  add("(batch)", keel::batch::batch_options());
  for (const keel::Method& method : keel::all_methods()) add(method.name, method.options);
  return names;
}

}  // namespace

TEST_CASE("the methods and options are those of the released list") {
  std::set<std::string> unlisted = present_names();
  std::ifstream list("tests/fortran_api/package/options.txt");
  for (std::string name; std::getline(list, name);) CHECK_MESSAGE(unlisted.erase(name) == 1, "removed: ", name);
  for (const std::string& name : unlisted) FAIL_CHECK("not in the list: ", name);
}
