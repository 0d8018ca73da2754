#include "solvers/host/host_matrix.hpp"

#include <cmath>

#include "base/core/options.hpp"

namespace keel {
namespace {

class UserPreconditioner final : public Operator {
 public:
  UserPreconditioner(const HostMatrix& host, HostFunction function)
      : host_(host), function_(function), x_(host.layout().size()), y_(host.layout().size()) {}

  void apply(ConstVector x, Vector y) override {
    host_.layout().export_vector(x, 1, x_.data());
    function_(host_.comm(), x_, y_, "preconditioner");
    host_.layout().import_vector(y_.data(), 1 / host_.matrix()->unit(), y);
    check_callback_result(host_.comm(), x, y, "preconditioner");  // on land it may hold anything
  }

 private:
  const HostMatrix& host_;
  HostFunction function_;
  Array<double> x_, y_;
};

}  // namespace

double normalising_factor(double magnitude) {
  return magnitude == 0 ? 1 : std::ldexp(1.0, -std::clamp(std::ilogb(magnitude), -1020, 1020));
}

void require_array(const void* array, std::size_t count, std::string_view name) {
  if (array == nullptr && count > 0) throw Error(Status::bad_argument, name, " is a null pointer");
}

void HostMatrix::adopt(std::shared_ptr<Matrix> matrix, HostLayout layout) {
  if (matrix_) {
    matrix->make_user_preconditioner = matrix_->make_user_preconditioner;
    for (const auto& [name, vectors] : matrix_->attached) {
      Array<double> host(layout_.size());
      for (const Array<double>& vector : vectors) {
        layout_.export_vector(vector, 1, host.data());
        layout.import_vector(host.data(), 1, matrix->attached[name].emplace_back(matrix->rows()));
      }
    }
  }
  comm().roll_call();  // all ranks change over, or none
  matrix_ = std::move(matrix);
  layout_ = std::move(layout);
  ++generation_;
}

void HostMatrix::Magnitudes::note_diagonal(ConstVector entries) {
  double high = highest_diagonal, low = lowest_diagonal;
#pragma omp simd reduction(max : high) reduction(min : low)
  for (std::size_t i = 0; i < entries.size(); ++i) {
    high = entries[i] > high ? entries[i] : high;
    low = entries[i] < low ? entries[i] : low;
  }
  highest_diagonal = high;
  lowest_diagonal = low;
}

double HostMatrix::choose_unit(const Magnitudes& mine) {
  double all[3] = {mine.largest, mine.highest_diagonal, -mine.lowest_diagonal};
  comm().all_reduce(all, Reduce::max);
  const double unit = (all[2] > all[1] ? -1 : 1) * normalising_factor(all[0]);
  if (!matrix_) return unit;
  const double drift = unit / matrix_->unit();
  if (drift >= 0x1p-8 && drift <= 0x1p8) return matrix_->unit();
  ++generation_;
  return unit;
}

void HostMatrix::update(const double* values) {
  comm().together([&] {
    require_array(values, value_count(), "the array of values");
    take_values(values);
    ++version_;
  });
}

void HostMatrix::attach(std::string_view name, Global count, const double* vectors) {
  comm().together([&] {
    if (count < 0) throw Error(Status::bad_argument, "the number of vectors is ", count);
    if (comm().all_reduce(count, Reduce::max) != count) {
      throw Error(Status::bad_argument, "the number of vectors differs between ranks");
    }
    require_array(vectors, count * layout_.size(), "the array of vectors");
    Matrix::VectorSet set(checked_index(count, "vectors"));
    for (Index k = 0; k < count; ++k) {
      const double* host = vectors + k * layout_.size();
      if (const Index row = layout_.first_not_finite(host); row >= 0) {
        throw Error(Status::not_finite, "vector ", k + 1, " of \"", name, "\" is not finite in ",
                    matrix_->row_name(row));
      }
      set[k].resize(matrix_->rows());
      layout_.import_vector(host, 1, set[k]);
    }
    Matrix::VectorSet& kept = matrix_->attached[lower_case(name)];
    comm().roll_call();
    kept = std::move(set);
    ++version_;
    ++generation_;
  });
}

void HostMatrix::set_preconditioner(HostFunction apply) {
  comm().together([&] {
    if (apply.call == nullptr) throw Error(Status::bad_argument, "the callback is a null pointer");
    std::function<OperatorPtr()> make = [this, apply] { return std::make_unique<UserPreconditioner>(*this, apply); };
    comm().roll_call();
    matrix_->make_user_preconditioner = std::move(make);
    ++version_;
    ++generation_;
  });
}

void HostMatrix::multiply(const double* x, double* y) {
  comm().together([&] {
    require_array(x, layout_.size(), "x");
    require_array(y, layout_.size(), "y");
    Array<double> own_x(matrix_->rows()), own_y(matrix_->rows());
    layout_.import_vector(x, 1, own_x);
    matrix_->apply(own_x, own_y);
    comm().roll_call();
    layout_.export_vector(own_y, 1 / matrix_->unit(), y);
  });
}

}  // namespace keel
