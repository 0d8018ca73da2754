#pragma once

#include "methods/schur/field_blocks.hpp"

namespace keel {

// Inner solvers for diagonal blocks, each on a communicator of just the ranks that hold its field. Fields on different
// ranks are thus solved at the same time, and so are the fields that a rank holds alone, on its threads.
class FieldSolvers {
 public:
  // A_ii plus a diagonal matrix, which may be empty. The diagonal of A_ii must be in its pattern.
  struct Block {
    int field;
    const Config& method;
    Array<double> shift = {};
  };

  // Whether to weight the right-hand side of each linear solver M by 1 / (M A 1). Then it is exact on rows that are
  // all diagonal, where a polynomial smoother is not, and for symmetric blocks its residual sums to zero.
  enum class Calibrate { no, yes };

  // Collective. The first `batch` blocks are those of solve_batch(), and belong to different fields.
  FieldSolvers(const Fields& fields, std::vector<Block> blocks, int batch, Calibrate calibrate);
  ~FieldSolvers();
  FieldSolvers(const FieldSolvers&) = delete;
  FieldSolvers& operator=(const FieldSolvers&) = delete;

  // For vectors of the block's field. A rank that holds none of it returns at once.
  void solve(int block, ConstVector b, Vector x);
  void multiply(int block, ConstVector x, Vector y);
  // For vectors that hold all fields, one after another.
  void solve_batch(ConstVector b, Vector x);

  bool is_linear() const { return linear_; }

 private:
  class ShiftedBlock;
  struct Part;

  void schedule(int batch);
  void set_up(std::vector<Block>& blocks, int batch);
  void set_up_part(Part& part, Block& block);

  const Fields& fields_;
  Calibrate calibrate_;
  std::vector<std::unique_ptr<FieldMatrix>> views_;  // by field
  std::vector<Part> parts_;                          // by block
  std::vector<int> in_turn_, on_threads_;            // this rank's blocks of the batch
  bool linear_ = true;
};

}  // namespace keel
