#include "drivers/problems/radiation.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace problems {
namespace {

using std::int64_t;

// A field's equation in one cell: -div(conduction grad u) + (capacity / dt + loss) u - gain T_E = source.
// Whatever a group or the ions lose, the electrons gain, and the reverse.
struct CellTerms {
  double conduction = 0, capacity = 0, loss = 0, gain = 0, source = 0;
};

class Plasma {
 public:
  Plasma(const RadiationGrid& grid, const Regime& regime)
      : grid_(grid), regime_(regime), terms_(grid.fields() * grid.cells()) {
    for (int64_t stride = 1; std::ssize(strides_) < grid.dimensions; stride *= grid.n) strides_.push_back(stride);
    for (int64_t cell = 0; cell < grid.cells(); ++cell) fill_cell(cell);
  }

  void add_row(int field, int64_t cell, CsrSystem& a) {
    const CellTerms& own = at(field, cell);
    double diagonal = own.capacity / regime_.time_step + own.loss;
    row_.clear();
    for (const int64_t stride : strides_) {
      for (const int step : {-1, 1}) {
        if (const int64_t next = cell / stride % grid_.n + step; next < 0 || next == grid_.n) continue;
        const double other = at(field, cell + step * stride).conduction;
        const double face =
            static_cast<double>(2 * grid_.n * grid_.n) * (own.conduction * other) / (own.conduction + other);
        row_.emplace_back(grid_.row(field, cell + step * stride), -face);
        diagonal += face;
      }
    }
    row_.emplace_back(grid_.row(field, cell), diagonal);
    if (field != grid_.groups) row_.emplace_back(grid_.row(grid_.groups, cell), -own.gain);
    for (int other = 0; field == grid_.groups && other < grid_.fields(); ++other) {
      if (other != field) row_.emplace_back(grid_.row(other, cell), -at(other, cell).loss);
    }
    std::sort(row_.begin(), row_.end());
    for (const auto& [column, value] : row_) a.add(column, value);
    a.end_row();
    a.b.push_back(own.source / regime_.time_step);
  }

 private:
  CellTerms& at(int field, int64_t cell) { return terms_[field * grid_.cells() + cell]; }

  double radius(int64_t cell) const {
    double square = 0;
    for (const int64_t stride : strides_) {
      const int64_t index = cell / stride % grid_.n;
      square += std::pow((static_cast<double>(index) + 0.5) / static_cast<double>(grid_.n), 2);
    }
    return std::sqrt(square);
  }

  CellTerms group_terms(int g, double density, double t) const {
    constexpr double light = 100;
    const auto edge = [&](int k) { return 0.05 * std::pow(400.0, static_cast<double>(k) / grid_.groups); };
    const double low = edge(g), high = edge(g + 1), nu = std::sqrt(low * high), cube = nu * nu * nu;
    const double boltzmann = std::exp(-nu / t), q = 1 - boltzmann;
    const double planck = 15 / std::pow(std::numbers::pi, 4) * cube * (high - low) * boltzmann / q;
    const double sigma = regime_.opacity * density * density * q / (cube * std::sqrt(t));
    return {light / (3 * sigma + 1), 1, light * sigma, light * sigma * planck * nu / (t * t * q), planck};
  }

  void fill_cell(int64_t cell) {
    const double r = radius(cell), density = r >= 0.5 && r < 0.75 ? 1 : 0.01;
    const double t = 0.1 + 0.9 / (1 + std::exp((r - 0.6) / 0.05));
    const double exchange = regime_.ion_exchange * density * density * std::pow(t, -1.5);
    double emitted = exchange;
    for (int g = 0; g < grid_.groups; ++g) {
      at(g, cell) = group_terms(g, density, t);
      emitted += at(g, cell).gain;
    }
    at(grid_.groups, cell) = {1e-2 * std::pow(t, 2.5), 0.3 * density, emitted, 0, 0.3 * density * t};
    at(grid_.groups + 1, cell) = {2e-4 * std::pow(t, 2.5), 0.15 * density, exchange, exchange, 0.15 * density * t};
  }

  RadiationGrid grid_;
  Regime regime_;
  std::vector<CellTerms> terms_;
  std::vector<int64_t> strides_;
  std::vector<std::pair<int64_t, double>> row_;
};

template <class Visit>
void for_each_unknown(const RadiationGrid& grid, const Visit& visit) {
  for (int64_t run = 0; run < grid.runs; ++run) {
    const int64_t first = grid.first_cell(run), end = grid.first_cell(run + 1);
    for (int field = 0; field < grid.fields(); ++field) {
      for (int64_t cell = first; cell < end; ++cell) visit(field, cell);
    }
  }
}

}  // namespace

int64_t RadiationGrid::row(int field, int64_t cell) const {
  const int64_t run = ((cell + 1) * runs - 1) / cells(), first = first_cell(run);
  return first * fields() + field * (first_cell(run + 1) - first) + cell - first;
}

Values RadiationGrid::labels() const {
  Values all;
  for_each_unknown(*this, [&](int field, int64_t) { all.push_back(field + 1); });
  return all;
}

CsrSystem radiation_diffusion(const RadiationGrid& grid, const Regime& regime) {
  Plasma plasma(grid, regime);
  CsrSystem a;
  a.columns = grid.fields() * grid.cells();
  a.column.reserve(a.columns * (2 * grid.dimensions + 3));
  a.value.reserve(a.column.capacity());
  for_each_unknown(grid, [&](int field, int64_t cell) { plasma.add_row(field, cell, a); });
  return a;
}

}  // namespace problems
