#include <array>

#include "methods/incomplete/lu_factors.hpp"
#include "methods/registry/config.hpp"

namespace keel {
namespace {

// The longest runs of coupled rows whose diagonal blocks are tridiagonal: on a grid, its lines.
// With a given size, a run also ends at each multiple of it.
std::vector<Range> tridiagonal_blocks(const Csr& a, Global first_row, Index size) {
  const Index n = a.rows();
  std::vector<Range> blocks;
  Index far_right = n;  // the first column that the block's rows reach beyond the tridiagonal
  bool awaited = false;
  for (Index i = 0; i < n; ++i) {
    const auto columns = a.row(i).of<const Index>(a.column);
    bool joins = awaited, too_wide = i >= far_right;
    for (const Index j : columns) {
      joins |= j == i - 1;
      too_wide |= j < i - 1 && j >= blocks.back().begin;
    }
    if (!joins || too_wide || (size > 0 && (first_row + i) % size == 0)) {
      blocks.push_back({i, i});
      far_right = n;
    }
    ++blocks.back().end;
    awaited = false;
    for (const Index j : columns) {
      awaited |= j == i + 1;
      if (j > i + 1) far_right = std::min(far_right, j);
    }
  }
  return blocks;
}

// M = (L + Delta) Delta^-1 (Delta + U), where L and U are A's blocks off the diagonal, and
// Delta_i = D_i - sum over k < i of L_ik Omega_k U_ki, cut to three diagonals. Omega_k is the tridiagonal part of
// the inverse of Delta_k (Concus, Golub and Meurant's INV(1)).
class BlockIlu final : public Operator {
 public:
  BlockIlu(Matrix& a, const Config& config) : delta_(a.rows()), work_(a.rows()) {
    const auto entries = a.entries();
    const PivotRule pivots(a, config.label());
    blocks_ = tridiagonal_blocks(entries->local, a.partition().first(),
                                 config.is_auto("block") ? 0 : config.integer("block"));
    Array<Triple> omega(a.rows());
    for (const Range block : blocks_) {
      for (Index i = block.begin; i < block.end; ++i) {
        split_row(entries->local, i, block);
        subtract_fill(i, block, omega);
        factor_row(i, block, entries->local, pivots);
      }
      invert_block(block, omega);
    }
  }

  void apply(ConstVector b, Vector x) override {
    for (const Range block : blocks_) {
      solve_block(block, x, [&](Index i) { return b[i] - row_product(lower_, i, x); });
    }
    for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block) {
      solve_block(*block, work_, [&](Index i) { return row_product(upper_, i, x); });
      for (Index i = block->begin; i < block->end; ++i) x[i] -= work_[i];
    }
  }

  Traits traits() const override { return {.setup_cost = 8}; }

 private:
  using Triple = std::array<double, 3>;  // a row of a tridiagonal matrix
  enum { left, centre, right };

  void split_row(const Csr& a, Index i, Range block) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const Index j = a.column[k];
      if (j < block.begin) {
        lower_.add(j, a.value[k]);
      } else if (j < block.end) {
        delta_[i][centre + j - i] = a.value[k];
      } else if (j < a.rows()) {
        upper_.add(j, a.value[k]);
      }
    }
    lower_.end_row();
    upper_.end_row();
  }

  void subtract_fill(Index i, Range block, std::span<const Triple> omega) {
    const Index first = std::max(i - 1, block.begin), last = std::min(i + 1, block.end - 1);
    for (Index k = lower_.start[i]; k < lower_.start[i + 1]; ++k) {
      const Index p = lower_.column[k];
      for (const int side : {left, centre, right}) {
        if (omega[p][side] == 0) continue;  // as it is across the ends of a block
        const Range row = upper_.row(p + side - centre);
        const Index* columns = upper_.column.data();
        for (auto l = std::lower_bound(columns + row.begin, columns + row.end, first) - columns;
             l < row.end && columns[l] <= last; ++l) {
          delta_[i][centre + columns[l] - i] -= lower_.value[k] * omega[p][side] * upper_.value[l];
        }
      }
    }
  }

  // Leaves the multiplier, the inverse pivot and the entry of the unit upper factor.
  void factor_row(Index i, Range block, const Csr& a, const PivotRule& pivots) {
    Triple& row = delta_[i];
    if (i > block.begin) {
      row[centre] -= row[left] * delta_[i - 1][right];
      row[left] *= delta_[i - 1][centre];
    }
    row[centre] = pivots.invert(row[centre], a, i);
    row[right] *= row[centre];
  }

  // Takahashi's recurrence, from the last row up.
  void invert_block(Range block, std::span<Triple> omega) const {
    omega[block.end - 1][centre] = delta_[block.end - 1][centre];
    for (Index i = block.end - 2; i >= block.begin; --i) {
      omega[i][right] = -delta_[i][right] * omega[i + 1][centre];
      omega[i + 1][left] = -delta_[i + 1][left] * omega[i + 1][centre];
      omega[i][centre] = delta_[i][centre] - delta_[i][right] * omega[i + 1][left];
    }
  }

  template <class Rhs>
  void solve_block(Range block, Vector x, const Rhs& rhs) const {
    double carried = 0;
    for (Index i = block.begin; i < block.end; ++i) x[i] = carried = rhs(i) - delta_[i][left] * carried;
    for (Index i = block.end - 1; i >= block.begin; --i)
      x[i] = carried = delta_[i][centre] * x[i] - delta_[i][right] * carried;
  }

  std::vector<Range> blocks_;
  Csr lower_, upper_;
  Array<Triple> delta_;
  Array<double> work_;
};

}  // namespace

KEEL_METHOD(block_ilu) {
  return {
      .name = "block-ilu",
      .summary = "Block ILU of each rank's rows, with tridiagonal pivot blocks. It suits block tridiagonal matrices.",
      .options = {Option::integer("block", "auto", 1, 2e9,
                                  "Rows per block. A block also ends where it would cease to be tridiagonal, which "
                                  "finds the lines of a grid.")},
      .build = construct<BlockIlu>};
}

}  // namespace keel
