#pragma once

#include <string>
#include <vector>

#include "drivers/problems/system.hpp"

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

// Five points, zero on the boundary, with the depth taken at the midpoints of the faces.
problems::GridSystem discretise(Depth depth, int n);

// Uniform in [0, 1), and the same on every machine.
std::vector<problems::Values> random_starts(const Entry& entry, int count);

// The norm of the residual at which the thesis stops.
double tolerance(const Entry& entry, const problems::Values& first_residual);

// The median over that many random starts, on one rank.
inline constexpr int starts_per_count = 5;
int keel_count(const Entry& entry, bool scaled_ip = false);

// The thesis's IC(0) pivot formula has a misprint that matters only where the depth varies.
inline bool rests_on_misprint(const Entry& e) { return e.solver == Solver::iccg && e.depth >= Depth::step; }

// No start brings this count close to the thesis's, which does not say how it takes the terraces' depth on a face.
inline bool is_not_reproduced(const Entry& e) { return e.tables == "20" && e.solver == Solver::deflated_ip; }

// Within 10 % or two iterations.
bool is_close(int count, int published);

}  // namespace thesis
