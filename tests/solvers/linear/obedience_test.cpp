// An option is obeyed or refused, never dropped.
#include "drivers/problems/convection.hpp"
#include "tests/support/caller.hpp"

using namespace support;

RANKS_CASE("an option that the others leave without effect is refused by name") {
  Caller csr(problems::poisson_3d(6));
  CHECK(csr.attach("fields", {Values(csr.system().rows())}) == 0);
  for (const auto& [options, key] : {std::pair("method=schwarz aggregate=8", "aggregate"),
                                     {"precond=polynomial precond.lowest=0.1", "precond.lowest"},
                                     {"method=interface reduced=cg induced=ic0", "induced"},
                                     {"method=interface reduced=cg induced.order=colour", "induced"},
                                     {"method=band-reduced solver=none recycle=5", "recycle"},
                                     {"method=schur numbering=blocks", "numbering"},
                                     {"method=schur fields=2 complement=none precond=ic0", "precond"},
                                     {"method=schur fields=2 complement=none approximation=diagonal", "approximation"},
                                     {"method=deflated-cg width=3", "width"},
                                     {"method=deflated-cg subdomains=strips height=3", "height"},
                                     {"method=deflated-cg subdomains=labels count=3", "count"}}) {
    CHECK_FAILED(csr.solve_with(options), KEEL_BAD_OPTION, std::string("option ") + key + " has no effect");
  }
  Caller grid(problems::archipelago(GridSystem(12, 12), 0));
  CHECK_FAILED(grid.solve_with("method=deflated-cg count=4 height=3"), KEEL_BAD_OPTION, "no effect beside count");
  CHECK_SOLVED(csr.solve_with("method=interface reduced=cg"));
}

TEST_CASE("the iteration on a Schur complement takes no preconditioner of its own, not even the usual default") {
  Caller caller(problems::poisson_3d(4));
  for (const std::string method : {"fgmres", "bicgstab", "auto"}) {
    const std::string options = "method=fgmres precond=schur precond.fields=2 precond.complement=" + method;
    CHECK_SOLVED(caller.solve_with(options));
    CHECK_FAILED(caller.solve_with(options + " precond.complement.precond=diagonal"), KEEL_BAD_OPTION,
                 "cannot be chosen");
  }
}

RANKS_CASE("direct holds LU to its memory option too") {
  Caller caller(problems::convection_diffusion_3d(8, 5));
  CHECK_FAILED(caller.solve_with("method=direct memory=0.01"), KEEL_TOO_LARGE, "(option memory)");
  CHECK_SOLVED(caller.solve_with("method=direct memory=100"));
}
