#pragma once

#include "base/core/function_ref.hpp"
#include "methods/filter/block_lu.hpp"
#include "methods/filter/coupling.hpp"
#include "methods/filter/window.hpp"

namespace keel {

// One half of a twisted factorisation: the blocks from one end of the matrix up to the block where the halves meet.
// In the order of the sweep, with L_i the coupling of block i to the one before and U_i to the one after,
//
//   T_i = D_i - L_i (2 B - B T_{i-1} B) U_{i-1},   B = Diag(T_{i-1}^-1 U_{i-1} t_i ./ U_{i-1} t_i),
//
// which is the tangential filtering decomposition of Achdou and Nataf. It does not communicate or start threads.
class Sweep {
 public:
  using Factor = FunctionRef<BlockLu(const Csr& block, Range rows)>;

  // `chain` lists the rows of the blocks, and ends with the meeting block, which is not factored. What this half
  // takes from that block is written to `loss`, in the order of the entries of block_of().
  Sweep(const Csr& a, std::vector<Range> chain, const Spliced<const double>& t, Factor factor, Vector loss);

  // y_i = T_i^-1 (f_i - L_i y_{i-1}) up to the meeting block, whose L y is written to `inflow`.
  void eliminate(const Spliced<const double>& f, const Spliced<double>& y, Vector inflow);
  // x_i = y_i - T_i^-1 U_i x_{i+1}, in place, once the meeting block of x is known.
  void substitute(const Spliced<double>& x);

 private:
  struct Stage {
    BlockLu t;
    Coupling to_next, from_next;  // U_i and L_{i+1}
  };

  std::vector<Range> chain_;
  std::vector<Stage> stages_;
  Array<double> work_;
};

}  // namespace keel
