#include "solvers/host/host_callback.hpp"

#include <cmath>

#include "base/core/vector.hpp"

namespace keel {
namespace {

class CallbackMatrix final : public Matrix {
 public:
  CallbackMatrix(const SharedCommunicator& comm, const Partition& rows, HostFunction product, bool has_diagonal)
      : Matrix(comm, rows), product_(product), has_diagonal_(has_diagonal) {}

  void apply_in_host_units(ConstVector x, Vector y) {
    product_(comm(), x, y, "matrix");
    check_callback_result(comm(), x, y, "matrix");
  }

  void apply(ConstVector x, Vector y) override {
    apply_in_host_units(x, y);
    if (unit() != 1) scale(unit(), y, y);
  }

  bool has_diagonal() const override { return has_diagonal_; }
  bool has_entries() const override { return false; }

  Array<double> diagonal() const override {
    if (!has_diagonal_) throw Error(Status::unsupported, "the diagonal of the matrix-free operator was not given");
    return diagonal_;
  }

  std::shared_ptr<const DistributedCsr> entries() const override {
    throw Error(Status::unsupported, "a matrix-free operator has no entries");
  }

  void change_unit(double new_unit) override {
    scale(new_unit / unit(), diagonal_, diagonal_);
    note_new_values(new_unit);
  }

  void set_diagonal(Array<double> diagonal, double unit) {
    diagonal_ = std::move(diagonal);
    scale(unit, diagonal_, diagonal_);
    note_new_values(unit);
  }

 private:
  HostFunction product_;
  bool has_diagonal_;
  Array<double> diagonal_;
};

class HostCallback final : public HostMatrix {
 public:
  HostCallback(const SharedCommunicator& comm, const Partition& rows, HostFunction product, const double* diagonal)
      : HostMatrix(comm),
        callback_(std::make_shared<CallbackMatrix>(comm, rows, product, comm->any(diagonal != nullptr))) {
    require_array(diagonal, value_count(), "diagonal");
    take_values(diagonal);
    adopt(callback_, HostLayout(rows.count()));
  }

  std::size_t value_count() const override { return callback_->has_diagonal() ? callback_->rows() : 0; }

 private:
  void take_values(const double* values) override {
    Array<double> diagonal(values, values + value_count());
    Magnitudes seen;
    for (Index i = 0; i < length(diagonal); ++i) {
      if (!std::isfinite(diagonal[i])) {
        throw Error(Status::not_finite, "the diagonal is not finite in ", callback_->row_name(i));
      }
    }
    seen.note_diagonal(diagonal);
    seen.largest = std::max(seen.highest_diagonal, -seen.lowest_diagonal);
    const double unit = choose_unit(callback_->has_diagonal() ? seen : probe());
    callback_->set_diagonal(std::move(diagonal), unit);
  }

  // Without a diagonal, one product tells the size of the operator and, from x . A x, its sign.
  Magnitudes probe() {
    Array<double> x(callback_->rows()), y(callback_->rows());
    fill_pseudo_random(*callback_, 4, x);
    callback_->apply_in_host_units(x, y);
    const double largest = comm().all_reduce(largest_magnitude(y), Reduce::max);
    scale(normalising_factor(largest), y, y);
    const double energy = Sums(comm(), 1).dot(x, y);
    return {largest, std::max(energy, 0.0), std::min(energy, 0.0)};
  }

  std::shared_ptr<CallbackMatrix> callback_;
};

}  // namespace

SharedHostMatrix make_host_callback(const SharedCommunicator& comm, Global rows, HostFunction product,
                                    const double* diagonal) {
  SharedHostMatrix made;
  comm->together([&] {
    if (rows < 0) throw Error(Status::bad_argument, "the number of rows is ", rows);
    if (product.call == nullptr) throw Error(Status::bad_argument, "the callback is a null pointer");
    made = std::make_shared<HostCallback>(comm, Partition(*comm, checked_index(rows, "rows")), product, diagonal);
  });
  return made;
}

}  // namespace keel
