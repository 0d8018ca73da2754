#include "solvers/ode/shape.hpp"

#include "base/core/vector.hpp"

namespace keel {

Shape::Shape(const SharedCommunicator& comm, const Partition& partition, const OdeSystem& system,
             const OdeOptions& options)
    : comm_(comm),
      partition_(partition),
      rows_(partition.count()),
      first_row_(partition.first()),
      total_rows_(partition.total()),
      form_(system.pattern       ? Form::sparse
            : options.lower >= 0 ? Form::band
                                 : Form::dense),
      host_lower_(options.lower),
      host_upper_(options.upper) {
  if (form_ == Form::sparse) {
    if (options.lower >= 0) throw Error(Status::bad_option, "a Jacobian has either a pattern or lower and upper");
    take_pattern(system);
    return;
  }
  if (form_ == Form::dense && partition.total() > max_dense_rows) {
    throw Error(Status::too_large, "a dense Jacobian of ", partition.total(), " rows is past the limit of ",
                max_dense_rows, "; give lower and upper, or a pattern");
  }
  const Global widest = std::max<Global>(partition.total() - 1, 0);
  lower_ = static_cast<Index>(form_ == Form::dense ? widest : std::min<Global>(options.lower, widest));
  upper_ = static_cast<Index>(form_ == Form::dense ? widest : std::min<Global>(options.upper, widest));
  longest_row_ = width();
  columns_.emplace(comm, partition, ExtendedVector::margins(partition, lower_, upper_));
}

// The union of the host's pattern, the diagonal and B.
void Shape::take_pattern(const OdeSystem& system) {
  const OdeSystem::Pattern& given = *system.pattern;
  std::vector<std::vector<Global>> mass_columns(rows());
  for (Index k = 0; system.mass && k < length(system.mass->row); ++k) {
    mass_columns[system.mass->row[k]].push_back(system.mass->column[k]);
  }
  GlobalRows all;
  for (Index i = 0; i < rows(); ++i) {
    for (Index k = given.start[i]; k < given.start[i + 1]; ++k) all.add(given.column[k], 0);
    for (const Global column : mass_columns[i]) all.add(column, 0);
    all.add(partition_.first() + i, 0);
    all.end_row();
  }
  sort_and_merge(all);

  Array<Global> ghosts;
  std::copy_if(all.column.begin(), all.column.end(), std::back_inserter(ghosts),
               [&](Global column) { return !partition_.owns(column); });
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  columns_.emplace(comm_, partition_, std::move(ghosts));

  sparse_.start = std::move(all.start);
  for (const Global column : all.column) sparse_.column.push_back(columns_->position_of(column));
  for (Index i = 0; i < rows(); ++i) {
    longest_row_ = std::max(longest_row_, row_length(i));
    for (Index k = given.start[i]; k < given.start[i + 1]; ++k) {
      destination_.push_back(sparse_.start[i] + place_of(i, given.column[k]));
    }
  }
}

Index Shape::place_of(Index i, Global column) const {
  if (is_band()) {
    const Global place = column - (partition_.first() + i) + lower_;
    return place >= 0 && place < width() ? static_cast<Index>(place) : -1;
  }
  const std::span<const Index> row = sparse_.row(i).of<const Index>(sparse_.column);
  return static_cast<Index>(std::lower_bound(row.begin(), row.end(), columns_->position_of(column)) - row.begin());
}

bool Shape::is_inside(Index column) const {
  const Global index = columns_->global_index(column);
  return index >= 0 && index < partition_.total();
}

void Shape::extend(ConstVector own, Vector all) {
  if (comm_->size() > 1) return copy(columns_->extend(own), all);
  std::ranges::copy(own, all.begin() + columns_->before());
}

std::size_t Shape::host_entries() const {
  if (form_ == Form::sparse) return destination_.size();
  return rows() * (form_ == Form::dense ? partition_.total() : Global{host_lower_} + host_upper_ + 1);
}

void Shape::import(ConstVector host, Vector values) const {
  if (form_ == Form::sparse) {
    set_zero(values);
    for (std::size_t k = 0; k < host.size(); ++k) values[destination_[k]] += host[k];
    return;
  }
  const Global host_width = Global{host_lower_} + host_upper_ + 1;
  for (Index i = 0; i < rows(); ++i) {
    const Global leftmost = partition_.first() + i - lower_;
    const auto [begin, end] = places_inside(i);
    double* row = &values[row_start(i)];
    if (form_ == Form::band) {
      std::copy_n(&host[i * host_width + host_lower_ - lower_ + begin], end - begin, row + begin);
    } else {
      for (Global k = begin; k < end; ++k) row[k] = host[(leftmost + k) * rows() + i];
    }
  }
}

DistributedCsr Shape::as_csr() const {
  GlobalRows pattern;
  pattern.reserve(rows(), static_cast<Global>(entries()));
  for (Index i = 0; i < rows(); ++i) {
    for_row(i, [&](Index, Index column) { pattern.add(columns_->global_index(column), 0); });
    pattern.end_row();
  }
  return assemble(comm_, partition_, partition_, std::move(pattern));
}

}  // namespace keel
