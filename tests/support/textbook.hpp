#pragma once

#include <functional>

#include "drivers/problems/system.hpp"

// Plain versions of standard methods. They share no code with the library, and give the iteration counts that it must
// match.
namespace textbook {

using problems::CsrSystem;
using problems::Values;
using Map = std::function<Values(const Values&)>;

// x + factor y.
Values added(Values x, double factor, const Values& y);
double dot(const Values& x, const Values& y);

// Gaussian elimination without pivoting, within the band of A. ILU(0) leaves out the entries that A lacks.
enum class Fill { all, none };
Map lu_solver(const CsrSystem& a, Fill fill = Fill::all);

// The steps of preconditioned CG until |r| <= tolerance, where r is the first residual.
int cg_steps(const Map& a, const Map& m, Values r, double tolerance);

// The steps of GMRES(restart), preconditioned on the right, from zero until |r| <= rtol |b|; at most `limit`.
int gmres_steps(const CsrSystem& a, const Map& m, double rtol, int restart, int limit);

}  // namespace textbook
