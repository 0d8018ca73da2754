#include "solvers/host/host_layout.hpp"

#include <cmath>

#include "base/core/largest.hpp"
#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "solvers/host/column_map.hpp"

namespace keel {

HostLayout::HostLayout(Index rows, std::shared_ptr<const ColumnMap> columns)
    : size_(columns->field_size()), rows_(rows), columns_(std::move(columns)) {}

// Calls visit(host position, unknowns) for the stretches, cut to the given unknowns.
template <class Visit>
void HostLayout::for_each_stretch(Range unknowns, const Visit& visit) const {
  auto stretch = std::partition_point(stretches_.begin(), stretches_.end(),
                                      [&](const Stretch& s) { return s.unknowns.end <= unknowns.begin; });
  for (; stretch != stretches_.end() && stretch->unknowns.begin < unknowns.end; ++stretch) {
    const Range cut{std::max(stretch->unknowns.begin, unknowns.begin), std::min(stretch->unknowns.end, unknowns.end)};
    visit(stretch->host + (cut.begin - stretch->unknowns.begin), cut);
  }
}

// The largest of what measure(host position, unknowns) returns for the stretches.
template <class Measure>
double HostLayout::largest_over_stretches(const Measure& measure) const {
  std::atomic<double> largest = 0;
  parallel_ranges(rows_, [&](Range range, int) {
    double mine = 0;
    for_each_stretch(range, [&](std::size_t at, Range unknowns) { mine = std::max(mine, measure(at, unknowns)); });
    raise_to(largest, mine);
  });
  return largest;
}

double HostLayout::largest_in(const double* host) const {
  if (columns_) return columns_->largest_in(host);
  return largest_over_stretches(
      [=](std::size_t at, Range unknowns) { return largest_magnitude(ConstVector(host + at, unknowns.size())); });
}

Index HostLayout::first_not_finite(const double* host) const {
  if (columns_) return columns_->first_not_finite(host);
  for (const auto& [at, unknowns] : stretches_) {
    for (Index k = 0; k < unknowns.size(); ++k) {
      if (!std::isfinite(host[at + k])) return unknowns.begin + k;
    }
  }
  return -1;
}

double HostLayout::import_vector(const double* host, double factor, Vector own) const {
  if (columns_) return columns_->import_field(host, factor, own);
  return largest_over_stretches([=](std::size_t at, Range unknowns) {
    double largest = 0;
    for (Index done = 0; done < unknowns.size(); done += block_length) {
      const ConstVector part(host + at + done, std::min(block_length, unknowns.size() - done));
      std::transform(part.begin(), part.end(), &own[unknowns.begin + done], [=](double v) { return factor * v; });
      largest = std::max(largest, largest_magnitude(part));
    }
    return largest;
  });
}

void HostLayout::export_vector(ConstVector own, double factor, double* host) const {
  if (columns_) return columns_->export_field(own, factor, host);
  parallel_ranges(length(own), [&](Range range, int) {
    for_each_stretch(range, [=](std::size_t at, Range unknowns) {
      const ConstVector part = unknowns.of(own);
      std::transform(part.begin(), part.end(), host + at, [=](double v) { return factor * v; });
    });
  });
  for (const auto& [at, count] : blanks_) std::fill_n(host + at, count, 0.0);
}

}  // namespace keel
