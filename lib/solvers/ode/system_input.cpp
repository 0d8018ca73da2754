#include "solvers/ode/system_input.hpp"

#include <cmath>

namespace keel {
namespace {

void require_base(int base) {
  if (base != 0 && base != 1) throw Error(Status::bad_argument, "base must be 0 or 1, not ", base);
}

Global column_from_zero(Global column, int base, Global total) {
  if (column >= base && column - base < total) return column - base;
  throw Error(Status::bad_matrix, "column ", column, " lies outside ", base, " to ", total - 1 + base);
}

}  // namespace

void GivenArray::require(std::string_view name, Global needed) const {
  if (size != unknown_size && size < needed) {
    throw Error(Status::bad_argument, name, " has ", size, " elements, but the system needs ", needed);
  }
  if (data == nullptr && needed > 0) throw Error(Status::bad_argument, name, " is a null pointer");
}

Global GivenArray::index(Global k) const {
  return index_bytes == sizeof(Global) ? static_cast<const Global*>(data)[k]
                                       : static_cast<const std::int32_t*>(data)[k];
}

OdeSystem::Pattern read_pattern(const Partition& rows, GivenArray row_start, GivenArray column, int base) {
  require_base(base);
  OdeSystem::Pattern pattern{Array<Index>(1), {}};
  if (rows.count() == 0) return pattern;
  row_start.require("row_start", rows.count() + Global{1});
  if (row_start.index(0) != base) {
    throw Error(Status::bad_matrix, "row_start begins with ", row_start.index(0), ", not ", base);
  }
  for (Index i = 1; i <= rows.count(); ++i) {
    if (row_start.index(i) < row_start.index(i - 1)) {
      throw Error(Status::bad_matrix, "row_start falls after element ", i - 1 + base);
    }
    pattern.start.push_back(checked_index(row_start.index(i) - base, "entries of the pattern"));
  }
  column.require("column", pattern.start.back());
  for (Index k = 0; k < pattern.start.back(); ++k) {
    pattern.column.push_back(column_from_zero(column.index(k), base, rows.total()));
  }
  return pattern;
}

OdeSystem::Triplets read_mass(const Partition& rows, Global entries, GivenArray row, GivenArray column, int base,
                              GivenArray value, bool varies) {
  require_base(base);
  if (entries < 0) throw Error(Status::bad_argument, "the number of entries is negative: ", entries);
  if (value.data != nullptr && varies) throw Error(Status::bad_argument, "B has both values and a function");
  row.require("row", checked_index(entries, "entries of B"));
  column.require("column", entries);
  if (!varies) value.require("value", entries);
  OdeSystem::Triplets mass{{}, {}, {}, varies};
  for (Global k = 0; k < entries; ++k) {
    const Global i = row.index(k);
    if (i < base || !rows.owns(i - base)) {
      throw Error(Status::bad_matrix, "B has an entry in row ", i, ", which this rank does not hold");
    }
    mass.row.push_back(static_cast<Index>(i - base - rows.first()));
    mass.column.push_back(column_from_zero(column.index(k), base, rows.total()));
    if (varies) continue;
    if (!std::isfinite(value.reals()[k])) throw Error(Status::not_finite, "B holds NaN or infinity in row ", i);
    mass.value.push_back(value.reals()[k]);
  }
  return mass;
}

Array<double> read_tolerances(Index rows, const Option& option, GivenArray given) {
  given.require(option.name, rows);
  Array<double> tolerances(given.reals(), given.reals() + rows);
  for (const double value : tolerances) {
    if (value >= option.low && value <= option.high) continue;
    throw Error(Status::bad_argument, option.name, " holds ", value, "; it takes numbers from ", option.low, " to ",
                option.high);
  }
  return tolerances;
}

Array<int> read_directions(Global count, GivenArray given) {
  if (count < 0) throw Error(Status::bad_argument, "the number of event functions is negative: ", count);
  Array<int> directions(checked_index(count, "event functions"));
  for (Index k = 0; k < count && given.data != nullptr; ++k) {
    if (given.index(k) < -1 || given.index(k) > 1) {
      throw Error(Status::bad_argument, "event function number ", k + 1, " has the direction ", given.index(k),
                  "; it must be 1 (upwards), -1 (downwards) or 0 (both)");
    }
    directions[k] = static_cast<int>(given.index(k));
  }
  return directions;
}

Array<Index> read_flags(Index rows, GivenArray flags) {
  flags.require("flags", rows);
  Array<Index> flagged;
  for (Index i = 0; i < rows; ++i) {
    if (flags.index(i) != 0) flagged.push_back(i);
  }
  return flagged;
}

}  // namespace keel
