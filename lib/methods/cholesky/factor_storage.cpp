#include "methods/cholesky/factor_storage.hpp"

#include <algorithm>

namespace keel::cholesky {
namespace {

template <class Real>
constexpr std::size_t margin = prefetch_bytes / sizeof(Real);

}  // namespace

template <class Real>
FactorStorage::Block<Real> FactorStorage::allocate() const {
  const std::size_t bytes = (count_ + 2 * margin<Real>)*sizeof(Real);
  Block<Real> block(static_cast<Real*>(allocate_aligned(bytes)), {bytes});
  std::fill_n(&block[0], margin<Real>, Real{0});
  std::fill_n(&block[margin<Real> + count_], margin<Real>, Real{0});
  return block;
}

FactorStorage::FactorStorage(std::size_t count, Precision precision) : count_(count) {
  if (precision == Precision::single) {
    reserve_single();
  } else {
    full_ = allocate<double>();
  }
}

Entries FactorStorage::at(std::size_t offset, Precision wanted) const {
  if (!full_ || (single_ && wanted == Precision::single)) return &single_[margin<float> + offset];
  return &full_[margin<double> + offset];
}

void FactorStorage::clear(std::size_t begin, std::size_t end) {
  std::visit([&](auto* entries) { std::fill_n(entries, end - begin, 0); }, at(begin));
}

void FactorStorage::reserve_single() {
  if (!single_) single_ = allocate<float>();
}

void FactorStorage::round_to_single(std::size_t begin, std::size_t end) {
  std::transform(&full_[margin<double> + begin], &full_[margin<double> + end], &single_[margin<float> + begin],
                 [](double entry) { return stored_as<float>(entry); });
}

}  // namespace keel::cholesky
