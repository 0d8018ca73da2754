#include "methods/relaxation/block_sweeps.hpp"

#include "base/core/threads.hpp"

namespace keel {
namespace {

template <class Keep>
Csr part_of_block(const DistributedCsr& a, Range block, const Keep& keep) {
  Csr part;
  part.reserve(block.size(), (a.local.start[block.end] - a.local.start[block.begin]) / 2);
  for (Index i = block.begin; i < block.end; ++i) {
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
      const Index j = a.local.column[k];
      if (j >= block.begin && j < block.end && keep(i, j)) part.add(j - block.begin, a.local.value[k]);
    }
    part.end_row();
  }
  return part;
}

}  // namespace

std::vector<Range> thread_blocks(Index rows) {
  std::vector<Range> blocks(threads_for(rows));
  for (int part = 0; part < length(blocks); ++part) blocks[part] = share(rows, part, length(blocks), block_length);
  return blocks;
}

Csr strictly_lower(const DistributedCsr& a, Range block) {
  return part_of_block(a, block, [](Index i, Index j) { return j < i; });
}

Csr strictly_upper(const DistributedCsr& a, Range block) {
  return part_of_block(a, block, [](Index i, Index j) { return j > i; });
}

UnitTriangle::UnitTriangle(const Csr& t, Side side) : side_(side), adjacent_(t.rows()) {
  rest_.reserve(t.rows(), t.entries());
  for (Index i = 0; i < t.rows(); ++i) {
    for (Index k = t.start[i]; k < t.start[i + 1]; ++k) {
      if (std::abs(t.column[k] - i) == 1) {
        adjacent_[i] = t.value[k];
      } else {
        rest_.add(t.column[k], t.value[k]);
      }
    }
    rest_.end_row();
  }
}

template <int direction, class Rhs>
void UnitTriangle::sweep(const Rhs& rhs, Vector x) const {
  const Index n = length(x);
  double last = 0;
  for (Index i = direction > 0 ? 0 : n - 1; i >= 0 && i < n; i += direction) {
    double sum = rhs(i);
#pragma omp simd if (false)  // rows are too short for vectors to pay
    for (Index k = rest_.start[i]; k < rest_.start[i + 1]; ++k) sum -= rest_.value[k] * x[rest_.column[k]];
    x[i] = last = sum - adjacent_[i] * last;
  }
}

void UnitTriangle::solve(ConstVector d, ConstVector b, Vector x) const {
  const auto rhs = [d, b](Index i) { return d.empty() ? b[i] : d[i] * b[i]; };
  if (side_ == Side::lower) {
    sweep<1>(rhs, x);
  } else {
    sweep<-1>(rhs, x);
  }
}

}  // namespace keel
