#pragma once

#include <string>
#include <vector>

// The iteration counts of the thesis on deflated CG for NEMO's elliptic equation (chapters 10 and 11), and Keel's.
namespace thesis {

// -div((1/H) grad u) on the unit square. Poisson has H = 1 and b = 1; the others have b = 0.
enum class Depth { poisson, constant, step, terraces };
enum class Solver { cg, iccg, ip, deflated_diagonal, deflated_ip };

struct Entry {
  std::string tables;  // those that print this figure
  Depth depth;
  int n;  // interior nodes per side
  Solver solver;
  int strips, squares;
  int published;
};

const std::vector<Entry>& entries();

// Keel's options for an entry. The thesis's incomplete Poisson preconditioner is unscaled, with its fill kept.
std::string options(const Entry& entry, bool scaled_ip = false);

// The median over five random starts, on one rank.
int keel_count(const Entry& entry, bool scaled_ip = false);

// The thesis's IC(0) pivot formula has a misprint that matters only where the depth varies.
inline bool rests_on_misprint(const Entry& e) { return e.solver == Solver::iccg && e.depth >= Depth::step; }

// How far the random start alone can move a count.
double margin(const Entry& entry, int count);

}  // namespace thesis
