#include "algebra/matrix/band_matrix.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "base/simd/masks.hpp"

namespace keel {
namespace {

using simd::Doubles;
constexpr Index pack_size = simd::lanes_of<Doubles>;

double row_times(const double* row, const double* x, Index width) {
  Doubles sums = {};
  Index k = 0;
  for (; width - k > pack_size; k += pack_size) sums += simd::load<Doubles>(row + k) * simd::load<Doubles>(x + k);
  sums += simd::load<Doubles>(row + k, simd::lanes_below(width - k)) *
          simd::load<Doubles>(x + k, simd::lanes_below(width - k));
  return simd::sum(sums);
}

}  // namespace

BandMatrix::BandMatrix(const SharedCommunicator& comm, const Partition& rows, Bandwidths band, int base)
    : Matrix(comm, rows),
      band_(band),
      base_(base),
      values_(checked_index(Global{rows.count()} * band.width(), "entries of the band")),
      padded_(comm, rows, rows.count() == 0 ? Array<Global>() : ExtendedVector::margins(rows, band.lower, band.upper)) {
}

Range BandMatrix::places(Index i) const {
  const Global first = partition().first() + i - band_.lower;
  return Interval{first, first + band_.width()}.within({0, partition().total()}).counted_from(first);
}

void BandMatrix::set_values(double unit, FunctionRef<void(Vector)> write) {
  write(values_);
  const auto clear_outside = [&](Index i) {
    double* const row = &values_[std::ptrdiff_t{i} * band_.width()];
    std::fill(row, row + places(i).begin, 0.0);
    std::fill(row + places(i).end, row + band_.width(), 0.0);
  };
  for (Index i = 0; i < std::min(rows(), band_.lower); ++i) clear_outside(i);
  for (Index i = std::max(0, rows() - band_.upper); i < rows(); ++i) clear_outside(i);
  note_new_values(unit);
}

void BandMatrix::measure_rows(Range block, const RowMeasures& rows) const {
  for (Index i = block.begin; i < block.end; ++i) {
    const double* const entries = row(i);
    double sum = 0, couplings = 0;
#pragma omp simd reduction(+ : sum, couplings)
    for (Index k = 0; k < band_.width(); ++k) {
      sum += entries[k];
      couplings += k == band_.lower ? 0 : std::abs(entries[k]);
    }
    rows.diagonal[i - block.begin] = entries[band_.lower];
    rows.sum[i - block.begin] = sum;
    rows.couplings[i - block.begin] = couplings;
  }
}

void BandMatrix::change_unit(double unit) {
  for (double& value : values_) value *= unit / this->unit();
  note_new_values(unit);
}

void BandMatrix::apply(ConstVector x, Vector y) {
  const ConstVector padded = padded_.extend(x);
  const int parts = threads_for(std::ssize(values_) / 4);
  parallel_parts(parts, [&](int part) {
    const Range mine = share(rows(), part, parts, pack_size);
    for (Index i = mine.begin, width = band_.width(); i < mine.end; ++i) y[i] = row_times(row(i), &padded[i], width);
  });
}

Array<double> BandMatrix::diagonal() const {
  Array<double> d(rows());
  for (Index i = 0; i < rows(); ++i) d[i] = row(i)[band_.lower];
  return d;
}

// Zeros are kept, because a matrix's pattern must outlast new values.
std::shared_ptr<const DistributedCsr> BandMatrix::entries() const {
  GlobalRows all;
  all.reserve(rows(), std::ssize(values_));
  for (Index i = 0; i < rows(); ++i) {
    const Range inside = places(i);
    for (Index k = inside.begin; k < inside.end; ++k) all.add(partition().first() + i - band_.lower + k, row(i)[k]);
    all.end_row();
  }
  return std::make_shared<DistributedCsr>(assemble(shared_comm(), partition(), partition(), std::move(all)));
}

BandSurvey::BandSurvey(Matrix& a) : rows(a.partition().total()) {
  const std::shared_ptr<const DistributedCsr> csr = a.entries();
  Global widest[2] = {};
  for (Index i = 0; i < a.rows(); ++i) {
    const Range row = csr->local.row(i);
    if (row.size() == 0) continue;
    const Global diagonal = a.partition().first() + i;
    widest[0] = std::max(widest[0], diagonal - csr->global_column(csr->local.column[row.begin]));
    widest[1] = std::max(widest[1], csr->global_column(csr->local.column[row.end - 1]) - diagonal);
  }
  a.comm().all_reduce(widest, Reduce::max);
  lower = widest[0];
  upper = widest[1];
  entries = a.comm().all_reduce(Global{csr->local.entries()}, Reduce::sum);
}

BandForm::BandForm(Matrix& a, std::string_view method) : source_(a), band_(dynamic_cast<BandMatrix*>(&a)) {
  if (band_ != nullptr) return;
  const BandSurvey found(a);
  if (found.size() > std::max(1e6, 100 * static_cast<double>(found.entries))) {
    throw Error(Status::unsupported, method, " needs a narrow band, but this matrix reaches ", found.lower,
                " diagonals below and ", found.upper, " above, which is over the limit of 100 times its ",
                found.entries, " entries; method=direct suits a sparse matrix");
  }
  const Bandwidths band{checked_index(found.lower, "diagonals"), checked_index(found.upper, "diagonals")};
  copy_ = std::make_unique<BandMatrix>(a.shared_comm(), a.partition(), band);
  band_ = copy_.get();
}

BandMatrix& BandForm::refresh() {
  if (!copy_) return *band_;
  const std::shared_ptr<const DistributedCsr> csr = source_.entries();
  const Bandwidths band = copy_->band();
  copy_->set_values(source_.unit(), [&](Vector values) {
    set_zero(values);
    for (Index i = 0; i < source_.rows(); ++i) {
      const Global column_zero = Global{i} * band.width() + band.lower - (source_.partition().first() + i);
      for (Index k = csr->local.start[i]; k < csr->local.start[i + 1]; ++k) {
        values[column_zero + csr->global_column(csr->local.column[k])] = csr->local.value[k];
      }
    }
  });
  return *copy_;
}

}  // namespace keel
