#include "solvers/host/host_csr.hpp"

#include <cmath>

#include "algebra/matrix/csr_matrix.hpp"
#include "base/core/vector.hpp"

namespace keel {
namespace {

template <class Integer>
Array<Index> checked_row_starts(const Partition& rows, const Integer* row_start, int base) {
  Array<Index> start(rows.count() + 1);
  if (rows.count() == 0) return start;
  require_array(row_start, start.size(), "row_start");
  if (row_start[0] != base) {
    throw Error(Status::bad_matrix, "row_start begins with ", row_start[0], " but base is ", base,
                "; on every rank it must begin with the base");
  }
  for (Index i = 0; i < rows.count(); ++i) {
    if (row_start[i + 1] < row_start[i]) {
      throw Error(Status::bad_matrix, "row_start decreases at row ", rows.first() + i + base, ", from ", row_start[i],
                  " to ", row_start[i + 1]);
    }
    start[i + 1] = checked_index(row_start[i + 1] - base, "matrix entries");
  }
  return start;
}

class HostCsr final : public HostMatrix {
 public:
  template <class Integer>
  HostCsr(const SharedCommunicator& comm, const Partition& rows, const Integer* row_start, const Integer* column,
          const double* value, int base)
      : HostMatrix(comm), base_(base) {
    GlobalRows given{checked_row_starts(rows, row_start, base), {}, {}};
    value_count_ = given.entries();
    require_array(column, value_count_, "column");
    require_array(value, value_count_, "value");
    given.column.resize(value_count_);
    given.value.resize(value_count_);
    const Global total = rows.total();
    bool ascending = true;
    for (Index i = 0; i < given.rows(); ++i) {
      for (Index k = given.start[i]; k < given.start[i + 1]; ++k) {
        if (column[k] < base || column[k] - base >= total) {
          const bool off_by_one = column[k] == (base == 1 ? 0 : total);
          throw Error(Status::bad_matrix, "column ", column[k], " in row ", rows.first() + i + base,
                      " is out of range: with base ", base, " columns run from ", base, " to ", total - 1 + base,
                      off_by_one ? "; is the base right?" : "");
        }
        given.column[k] = column[k] - base;
        ascending &= k == given.start[i] || column[k] > column[k - 1];
      }
    }
    if (!ascending) sort_and_merge(given, &destination_);
    csr_ = std::make_shared<CsrMatrix>(assemble(comm, rows, rows, std::move(given)), base);
    take_values(value);
    adopt(csr_, HostLayout(rows.count()));
  }

  std::size_t value_count() const override { return value_count_; }

 private:
  void take_values(const double* values) override {
    const ConstVector given(values, value_count_);
    const DistributedCsr& pattern = *csr_->entries();
    Array<double> merged(destination_.empty() ? 0 : pattern.local.entries());
    for (Index k = 0; k < length(destination_); ++k) merged[destination_[k]] += given[k];
    const ConstVector sorted = destination_.empty() ? given : merged;

    const double unit = choose_unit(measure(pattern, sorted));
    csr_->set_values(unit, [&](Vector kept) { scale(unit, sorted, kept); });
  }

  Magnitudes measure(const DistributedCsr& pattern, ConstVector values) const {
    Magnitudes seen{largest_magnitude(values)};
    const bool finite = std::isfinite(seen.largest);
    for (Index i = 0; i < pattern.local.rows(); ++i) {
      for (Index k = pattern.local.start[i]; k < pattern.local.start[i + 1]; ++k) {
        if (!finite && !std::isfinite(values[k])) {
          throw Error(Status::not_finite, "the matrix is not finite: it holds ",
                      std::isnan(values[k]) ? "NaN" : "infinity", " in ", csr_->row_name(i), ", column ",
                      pattern.global_column(pattern.local.column[k]) + base_);
        }
        const double diagonal = pattern.local.column[k] == i ? values[k] : 0;
        seen.highest_diagonal = std::max(seen.highest_diagonal, diagonal);
        seen.lowest_diagonal = std::min(seen.lowest_diagonal, diagonal);
      }
    }
    return seen;
  }

  int base_;
  std::size_t value_count_ = 0;
  Array<Index> destination_;  // of each given entry; empty where they came sorted
  std::shared_ptr<CsrMatrix> csr_;
};

}  // namespace

template <class Integer>
SharedHostMatrix make_host_csr(const SharedCommunicator& comm, Global rows, const Integer* row_start,
                               const Integer* column, const double* value, int base) {
  SharedHostMatrix made;
  comm->together([&] {
    if (rows < 0) throw Error(Status::bad_argument, "the number of rows is ", rows);
    if (base != 0 && base != 1) throw Error(Status::bad_argument, "base is ", base, "; it must be 0 or 1");
    made =
        std::make_shared<HostCsr>(comm, Partition(*comm, checked_index(rows, "rows")), row_start, column, value, base);
  });
  return made;
}

template SharedHostMatrix make_host_csr(const SharedCommunicator&, Global, const std::int32_t*, const std::int32_t*,
                                        const double*, int);
template SharedHostMatrix make_host_csr(const SharedCommunicator&, Global, const std::int64_t*, const std::int64_t*,
                                        const double*, int);

}  // namespace keel
