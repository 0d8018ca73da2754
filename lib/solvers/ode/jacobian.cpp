#include "solvers/ode/jacobian.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "base/simd/simd.hpp"

namespace keel {
namespace {

constexpr double root_epsilon = 0x1p-26;
constexpr double size_of_zero = 1e-6;  // for an unknown that has neither a value nor an atol

// Columns of one colour share no row, so one evaluation of f gives the difference quotients of them all. Such columns
// are not neighbours in the graph of A^T A. A band's columns outside the matrix get the colour -1.
Colouring colour_columns(const Partition& partition, Shape& shape) {
  Surroundings& columns = shape.columns();
  if (shape.is_band()) {
    Colouring cyclic{Array<Index>(columns.size(), -1),
                     static_cast<Index>(std::min<Global>(shape.longest_row(), partition.total()))};
    for (Index j = 0; j < columns.size(); ++j) {
      if (shape.is_inside(j)) cyclic.colour[j] = static_cast<Index>(columns.global_index(j) % shape.longest_row());
    }
    return cyclic;
  }
  DistributedCsr pattern = shape.as_csr();
  std::fill(pattern.local.value.begin(), pattern.local.value.end(), 1.0);
  Colouring colouring = colour_graph(multiply(transpose(pattern), pattern));
  const Array<double> own(colouring.colour.begin(), colouring.colour.end());
  const ConstVector all = columns.extend(own);
  colouring.colour.assign(all.begin(), all.end());
  return colouring;
}

}  // namespace

Jacobian::Jacobian(Equations& equations)
    : equations_(equations),
      shape_(equations.shape()),
      values_(shape_.entries()),
      last_values_(equations.options().reuses_jacobian ? shape_.entries() : 0),
      sizes_(shape_.columns().size()),
      row_sums_(shape_.rows()),
      mass_row_sums_(shape_.rows()),
      moved_y_(shape_.rows()) {
  if (equations.has_jacobian()) {
    host_values_.resize(shape_.host_entries());
    return;
  }
  colouring_ = colour_columns(equations.partition(), shape_);
  colours_at_once_ = shape_.is_band() ? colouring_.count : std::min(colouring_.count, 32);
  stride_ = ((shape_.rows() / simd::lanes + 1) | 1) * simd::lanes;  // an odd number of cache lines
  differences_.resize(colours_at_once_ * stride_);
  increments_.resize(shape_.rows());
  inverse_increments_.resize(sizes_.size());
  moved_mass_.resize(equations.mass().given_values().size());
}

Setback Jacobian::update(const OdePoint& at, double step) {
  ++equations_.counts().jacobians;
  measure_sizes(at);
  if (equations_.has_jacobian()) {
    equations_.call_jacobian(at, host_values_);
    shape_.import(host_values_, values_);
  } else {
    // y may lie at the edge of the domain of f; then the other side serves.
    for (const double side : {1.0, -1.0}) {
      choose_increments(at, step, side);
      take_differences(at);
      const Setback setback = equations_.agree();
      if (setback == Setback::none) break;
      if (setback == Setback::fatal || side < 0) return setback;
    }
  }
  sum_rows(at);
  change_ = equations_.options().reuses_jacobian ? change_since_last(step) : 1;
  return equations_.agree(Vector(&change_, 1));
}

void Jacobian::measure_sizes(const OdePoint& at) {
  const ConstVector rtol = equations_.rtol(), atol = equations_.atol(), y = at.y;
  const Vector own = moved_y_;
  parallel_each(shape_.rows(), [=](Index i) {
    const double size = std::abs(y[i]) + atol[i] / rtol[i];
    own[i] = size > 1e-200 ? size : size_of_zero;
  });
  copy(shape_.columns().extend(own), sizes_);
}

// An increment below atol would resolve what the host does not care for. But an algebraic equation needs its
// entries, and a tiny increment would lose them to rounding.
void Jacobian::choose_increments(const OdePoint& at, double step, double side) {
  const ConstVector atol = equations_.atol(), size = own_sizes(), y = at.y, slope = at.slope;
  const Vector increment = increments_;
  const double for_constraints = equations_.mass().is_identity() ? 0 : root_epsilon;
  parallel_each(shape_.rows(), [=](Index i) {
    const auto lesser = [](double a, double b) { return a < b ? a : b; };
    const auto greater = [](double a, double b) { return a > b ? a : b; };
    const double natural = root_epsilon * greater(std::abs(y[i]), lesser(std::abs(step * slope[i]), size[i]));
    const double least = lesser(atol[i], greater(root_epsilon * size[i], for_constraints));
    const double wanted = greater(natural, least) > 1e-200 ? greater(natural, least) : root_epsilon * size[i];
    increment[i] = (y[i] + (y[i] < 0 ? -side : side) * wanted) - y[i];
  });
  const ConstVector all = shape_.columns().extend(increments_);
  for (Index j = 0; j < length(all); ++j) inverse_increments_[j] = 1 / all[j];
}

// The method of Curtis, Powell and Reid.
void Jacobian::take_differences(const OdePoint& at) {
  const Mass& mass = equations_.mass();
  const ConstVector slope = mass.varies() ? shape_.columns().extend(at.slope) : ConstVector();
  const Index* colour = colouring_.colour.data() + shape_.columns().before();
  const ConstVector y = at.y, f = at.f, increment = increments_;
  const Vector moved = moved_y_;
  for (Index first = 0; first < colouring_.count; first += colours_at_once_) {
    const Range colours{first, std::min(first + colours_at_once_, colouring_.count)};
    for (Index c = colours.begin; c < colours.end && !equations_.is_hopeless(); ++c) {
      const Vector change = difference(c - first);
      parallel_each(shape_.rows(), [=](Index i) { moved[i] = y[i] + (colour[i] == c ? 1.0 : 0.0) * increment[i]; });
      equations_.evaluate(Equations::Purpose::difference, at.t, moved, change, moved_mass_);
      axpy(-1, f, change);
      if (mass.varies() && moved_mass_ != at.mass) mass.add_change(-1, moved_mass_, at.mass, slope, change);
    }
    divide_differences(colours);
  }
}

void Jacobian::divide_differences(Range colours) {
  parallel_ranges(shape_.rows(), [&](Range rows, int) {
    const Index* colour = colouring_.colour.data();
    const double *differences = differences_.data(), *inverse = inverse_increments_.data();
    for (Index i = rows.begin; i < rows.end; ++i) {
      double* row = &values_[shape_.row_start(i)];
      shape_.for_row(i, [&](Index place, Index j) {
        const auto k = static_cast<unsigned>(colour[j] - colours.begin);
        if (k < static_cast<unsigned>(colours.size())) row[place] = differences[k * stride_ + i] * inverse[j];
      });
    }
  });
}

void Jacobian::sum_rows(const OdePoint& at) {
  parallel_ranges(shape_.rows(), [&](Range rows, int) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      const double* row = &values_[shape_.row_start(i)];
      double sum = 0, mass_sum = 0;
      shape_.for_row(i, [&](Index place, Index j) { sum += std::abs(row[place]) * sizes_[j]; });
      for (const Mass::Entry& entry : equations_.mass().row(i)) {
        mass_sum += std::abs(at.mass[entry.source]) * sizes_[entry.column];
      }
      row_sums_[i] = sum;
      mass_row_sums_[i] = mass_sum;
    }
  });
  if (std::isfinite(largest_magnitude(row_sums_))) return;
  const auto bad = std::find_if(row_sums_.begin(), row_sums_.end(), [](double sum) { return !std::isfinite(sum); });
  equations_.note_not_finite("the Jacobian", at.t, static_cast<Index>(bad - row_sums_.begin()));
}

double Jacobian::change_since_last(double step) {
  double largest = 0;
  for (Index i = 0; i < shape_.rows(); ++i) {
    const std::size_t start = shape_.row_start(i);
    double sum = 0;
    shape_.for_row(
        i, [&](Index k, Index j) { sum += std::abs(values_[start + k] - last_values_[start + k]) * sizes_[j]; });
    largest = std::fmax(largest, sum / (mass_row_sums_[i] / step + row_sums_[i]));
  }
  last_values_ = values_;
  return largest;
}

void Jacobian::pencil_row(Index i, double h, ConstVector mass, double scale, double* row) const {
  const double* a = &values_[shape_.row_start(i)];
  const Index count = shape_.row_length(i);
#pragma omp simd
  for (Index k = 0; k < count; ++k) row[k] = -scale * a[k];
  for (const Mass::Entry& entry : equations_.mass().row(i)) row[entry.place] += scale / h * mass[entry.source];
}

}  // namespace keel
