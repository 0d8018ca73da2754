#include "base/comm/sums.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {

Sums::Sums(Communicator& comm, int slots)
    : comm_(comm), slots_(slots), parts_(thread_count()), stride_((slots + 15) / 16 * 16), totals_(slots) {
  if (settings().reproducible) {
    exact_.resize(parts_ * slots_);
    words_.resize(slots_ * ExactSum::word_count);
  } else {
    rounded_.resize(parts_ * stride_);
  }
}

void Sums::add(int slot, double term) {
  if (exact_.empty()) {
    rounded_[slot] += term;
  } else {
    exact_[slot].add(term);
  }
}

void Sums::add_block(int part, int slot, ConstVector x, ConstVector y) {
  if (exact_.empty()) {
    rounded_[part * stride_ + slot] += serial_dot(x, y);
  } else {
    exact_[part * slots_ + slot].add_products(x, y);
  }
}

void Sums::add_dot(int slot, ConstVector x, ConstVector y) {
  parallel_ranges(length(x), [&](Range range, int part) { add_block(part, slot, range.of(x), range.of(y)); });
}

ConstVector Sums::reduce(int count) {
  if (comm_.has_deferred()) {
    for (int slot = 0; slot < count; ++slot) add(slot, std::numeric_limits<double>::quiet_NaN());
  }
  if (exact_.empty()) {
    reduce_rounded(count);
  } else {
    reduce_exactly(count);
  }
  return ConstVector(totals_).first(count);
}

void Sums::reduce_rounded(int count) {
  for (int slot = 0; slot < count; ++slot) {
    totals_[slot] = 0;
    for (int part = 0; part < parts_; ++part) totals_[slot] += std::exchange(rounded_[part * stride_ + slot], 0.0);
  }
  comm_.all_reduce(Vector(totals_).first(count), Reduce::sum);
}

void Sums::reduce_exactly(int count) {
  constexpr int width = ExactSum::word_count;
  for (int slot = 0; slot < count; ++slot) {
    ExactSum sum;
    for (int part = 0; part < parts_; ++part) sum.add(std::exchange(exact_[part * slots_ + slot], {}));
    sum.carry();
    std::copy_n(sum.words().begin(), width, &words_[slot * width]);
  }
  comm_.all_reduce(std::span(words_).first(count * width), Reduce::sum);
  for (int slot = 0; slot < count; ++slot) {
    ExactSum sum;
    std::copy_n(&words_[slot * width], width, sum.words().begin());
    totals_[slot] = sum.value();
  }
}

double Sums::dot(ConstVector x, ConstVector y) {
  add_dot(0, x, y);
  return reduce(1)[0];
}

double Sums::norm(ConstVector x) { return std::sqrt(dot(x, x)); }

}  // namespace keel
