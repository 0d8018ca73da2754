// Prints Tables 1-20 of the thesis on deflated CG for NEMO beside Keel's iteration counts.
#include <cstdio>
#include <cstdlib>
#include <exception>

#include "drivers/thesis/tables.hpp"

namespace {

void print_entry(const thesis::Entry& entry, int count) {
  using thesis::Solver;
  constexpr const char* depths[] = {"Poisson", "constant", "step", "terraces"};
  constexpr const char* solvers[] = {"CG", "ICCG(0)", "IP", "DPCG(D)", "DPCG(IP)"};
  const bool uses_ip = entry.solver == Solver::ip || entry.solver == Solver::deflated_ip;
  const int subdomains = entry.strips + entry.squares;
  const std::string deflation =
      subdomains == 0 ? "" : std::to_string(subdomains) + (entry.strips > 0 ? " strips" : " squares");
  const std::string scaled = uses_ip ? std::to_string(thesis::keel_count(entry, true)) : "";
  const bool is_close = thesis::is_close(count, entry.published);
  std::printf("%-8s %-9s %3d  %-9s %-12s %6d %5d %10s  %s\n", entry.tables.c_str(),
              depths[static_cast<int>(entry.depth)], entry.n, solvers[static_cast<int>(entry.solver)],
              deflation.c_str(), entry.published, count, scaled.c_str(),
              thesis::rests_on_misprint(entry)   ? "(1)"
              : thesis::is_not_reproduced(entry) ? "(3)"
              : is_close                         ? ""
                                                 : "(2)");
}

}  // namespace

int main() try {
  std::printf("%-8s %-9s %3s  %-9s %-12s %6s %5s %10s\n", "Table", "depth", "n", "method", "deflation", "thesis",
              "Keel", "scaled IP");
  for (const thesis::Entry& entry : thesis::entries()) print_entry(entry, thesis::keel_count(entry));
  std::printf(
      "\nKeel's counts are medians of five random starts on n x n nodes. IP is the thesis's unscaled form with its "
      "fill\n"
      "kept; the last column is Keel's default form.\n"
      "(1) The thesis's IC(0) has a misprinted pivot, which matters where the depth varies. Keel's is the correct "
      "one.\n"
      "(2) Differs by more than 10 %% and two iterations. The thesis gives one random start, which can move a count so "
      "far.\n"
      "(3) Not reproduced from any start. The thesis does not say how it takes the depth on a face.\n");
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "thesis: %s\n", error.what());
  return 1;
}
