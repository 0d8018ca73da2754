#include "methods/filter/blocks.hpp"

#include "algebra/matrix/csr_matrix.hpp"
#include "algebra/matrix/stencil_matrix.hpp"

namespace keel {
namespace {

// How far this rank's rows reach, in global columns. Stored zeros do not count.
class Reach {
 public:
  // With `own_only`, columns of other ranks do not count either.
  Reach(const DistributedCsr& a, bool own_only) : first_(a.rows.first()), end_(first_ + a.rows.count()) {
    lowest_.reserve(a.local.rows());
    highest_.reserve(a.local.rows());
    for (Index i = 0; i < a.local.rows(); ++i) {
      Global low = first_ + i, high = low;
      for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
        if (a.local.value[k] == 0 || (own_only && a.local.column[k] >= a.owned_columns())) continue;
        low = std::min(low, a.global_column(a.local.column[k]));
        high = std::max(high, a.global_column(a.local.column[k]));
      }
      bandwidth_ = std::max({bandwidth_, first_ + i - low, high - first_ - i});
      lowest_.push_back(low);
      highest_.push_back(i > 0 ? std::max(high, highest_.back()) : high);
    }
    for (Index i = a.local.rows() - 2; i >= 0; --i) lowest_[i] = std::min(lowest_[i], lowest_[i + 1]);
  }

  Global bandwidth() const { return bandwidth_; }

  bool fits_blocks_of(Global size) const {
    for (Global begin = first_ - first_ % size; begin < end_; begin += size) {
      if (!stays_within(begin - size, begin, begin + size, begin + 2 * size)) return false;
    }
    return true;
  }

  bool fits(const std::vector<Global>& start) const {
    const Index last = length(start) - 1;
    for (Index k = 0; k < last; ++k) {
      if (!stays_within(start[std::max(k - 1, 0)], start[k], start[k + 1], start[std::min(k + 2, last)])) return false;
    }
    return true;
  }

 private:
  // Whether the rows from `begin` to `end` keep between the columns `left` and `right`.
  bool stays_within(Global left, Global begin, Global end, Global right) const {
    begin = std::max(begin, first_);
    end = std::min(end, end_);
    return begin >= end || (lowest_[begin - first_] >= left && highest_[end - 1 - first_] < right);
  }

  Global first_, end_, bandwidth_ = 0;
  Array<Global> lowest_, highest_;  // of a row and those after it; of a row and those before it
};

// Blocks as large as the bandwidth always fit, and those up to half of it never do.
Global smallest_block_size(Communicator& comm, const Reach& reach) {
  const Global bandwidth = std::max<Global>(comm.all_reduce(reach.bandwidth(), Reduce::max), 1);
  constexpr Global batch = 4096;
  for (Global first = bandwidth / 2 + 1; first < bandwidth; first += batch) {
    std::vector<Global> fits(std::min(batch, bandwidth - first));
    for (Index k = 0; k < length(fits); ++k) fits[k] = reach.fits_blocks_of(first + k);
    comm.all_reduce(fits, Reduce::min);
    if (const auto found = std::find(fits.begin(), fits.end(), 1); found != fits.end()) {
      return first + (found - fits.begin());
    }
  }
  return bandwidth;
}

void require_block_size(const Matrix& a, const DistributedCsr& entries, Global size, const Config& config) {
  for (Index i = 0; i < entries.local.rows(); ++i) {
    const Global row = entries.rows.first() + i, left = row - row % size - size;
    for (Index k = entries.local.start[i]; k < entries.local.start[i + 1]; ++k) {
      const Global column = entries.global_column(entries.local.column[k]);
      if (entries.local.value[k] == 0 || (column >= left && column < left + 3 * size)) continue;
      throw Error(Status::unsupported, config.label(), " needs a block tridiagonal matrix, but with ",
                  config.key_of("block"), "=", size, " ", entry_name(a, row, column), " lies ",
                  std::abs(column / size - row / size), " blocks from the diagonal");
    }
  }
}

Blocks equal_blocks(const Matrix& a, Global size) {
  const bool is_whole = a.comm().size() <= 2;
  const Global first = is_whole ? 0 : a.partition().first(), end = is_whole ? a.partition().total() : first + a.rows();
  Blocks blocks{is_whole, {first}};
  while (blocks.start.back() < end) blocks.start.push_back(std::min((blocks.start.back() / size + 1) * size, end));
  return blocks;
}

// The wet cells of each line of this rank's rectangle.
Blocks own_lines(const WetCells& cells) {
  Blocks lines{false, {}};
  Index line = -1;
  for (const WetCells::Run& run : cells.runs()) {
    if (run.j != line) lines.start.push_back(cells.partition().first() + run.unknowns.begin);
    line = run.j;
  }
  lines.start.push_back(cells.partition().first() + cells.partition().count());
  return lines;
}

Blocks lines_of_all_ranks(Communicator& comm, const Blocks& own) {
  ByRank<Global> copies;
  for (int rank = 0; rank < comm.size(); ++rank) copies[rank] = own.start;
  Blocks lines{true, {0}};
  for (const auto& [rank, start] : comm.exchange(copies)) {
    lines.start.insert(lines.start.end(), start.begin() + 1, start.end());
  }
  return lines;
}

// Lines do not fit a grid that is cyclic north to south, nor two ranks side by side as a whole.
std::optional<Blocks> fitting_lines(const WetCells& cells, const DistributedCsr& entries) {
  Communicator& comm = *entries.comm;
  Blocks own = own_lines(cells);
  if (comm.size() <= 2) {
    Blocks all = lines_of_all_ranks(comm, own);
    if (comm.all(Reach(entries, false).fits(all.start))) return all;
  }
  if (comm.all(Reach(entries, true).fits(own.start))) return own;
  return std::nullopt;
}

}  // namespace

Blocks find_blocks(const Matrix& a, const DistributedCsr& entries, const Config& config) {
  if (!config.is_auto("block")) {
    require_block_size(a, entries, config.integer("block"), config);
    return equal_blocks(a, config.integer("block"));
  }
  if (const auto* stencil = dynamic_cast<const StencilMatrix*>(&a)) {
    if (std::optional<Blocks> lines = fitting_lines(stencil->cells(), entries)) return std::move(*lines);
  }
  return equal_blocks(a, smallest_block_size(a.comm(), Reach(entries, false)));
}

std::string entry_name(const Matrix& a, Global row, Global column) {
  const auto name = [&](Global i) {
    const bool is_known = a.partition().owns(i) || dynamic_cast<const CsrMatrix*>(&a) != nullptr;
    return is_known ? a.row_name(static_cast<Index>(i - a.partition().first())) : "an unknown of another rank";
  };
  return join("the entry that couples ", name(row), " to ", name(column));
}

}  // namespace keel
