#include "methods/radiation/radiation_structure.hpp"

namespace keel {
namespace {

std::string field_name(const Fields& fields, int field) {
  const int groups = fields.count() - 2;
  return field < groups ? join("group ", field + 1) : field == groups ? "the electrons" : "the ions";
}

void require_equal_fields(const Fields& fields, std::string_view asker) {
  if (fields.count() < 3) {
    throw Error(Status::bad_matrix, asker, " needs at least 3 fields (the groups, the electrons and the ions), not ",
                fields.count());
  }
  for (int field = 1; field < fields.count(); ++field) {
    if (fields.partition(field).total() == fields.partition(0).total()) continue;
    throw Error(Status::bad_matrix, asker, " needs the same cells in every field, but there are ",
                fields.partition(0).total(), " for group 1 and ", fields.partition(field).total(), " for ",
                field_name(fields, field));
  }
}

struct Misfit {
  Index row, entry;
};

// This rank's first entry that joins two fields other than through the electrons of its own cell.
std::optional<Misfit> first_misfit(const Fields& fields, std::string_view asker) {
  const Csr& a = fields.entries().pattern->local;
  const int electrons = fields.count() - 2;
  for (Index i = 0; i < a.rows(); ++i) {
    const int field = fields.field_of(i);
    bool has_diagonal = false;
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const Index j = a.column[k];
      if (j == i) has_diagonal = fields.entries().value(k) != 0;
      if (fields.field_of(j) == field) continue;
      const bool is_exchange = field == electrons || fields.field_of(j) == electrons;
      if (is_exchange && fields.number_of(j) == fields.number_of(i)) continue;
      if (fields.entries().value(k) != 0) return Misfit{i, k};
    }
    if (!has_diagonal) {
      throw Error(Status::zero_pivot, asker, " divides by the diagonal, which is zero in ",
                  fields.matrix().row_name(i));
    }
  }
  return std::nullopt;
}

// Collective. Only the rank that holds an unknown knows what the caller calls it.
std::string column_name(const Matrix& a, Global column) {
  const int owner = a.partition().owner(column);
  char name[128] = {};
  if (owner == a.comm().rank()) {
    a.row_name(static_cast<Index>(column - a.partition().first())).copy(name, sizeof name - 1);
  }
  a.comm().broadcast<char>(name, owner);
  const std::string_view text = name;
  return text.starts_with("row ") ? join("column ", text.substr(4)) : join("the column of ", text);
}

}  // namespace

void require_radiation_structure(const Fields& fields, std::string_view asker) {
  require_equal_fields(fields, asker);
  const Matrix& a = fields.matrix();
  Communicator& comm = a.comm();
  const std::optional<Misfit> misfit = first_misfit(fields, asker);
  const int finder = comm.all_reduce(misfit ? comm.rank() : comm.size(), Reduce::min);
  if (finder == comm.size()) return;

  const DistributedCsr& pattern = *fields.entries().pattern;
  const auto [i, k] = misfit.value_or(Misfit{});
  const Index j = misfit ? pattern.local.column[k] : 0;
  const Global column = comm.all_reduce(comm.rank() == finder ? pattern.global_column(j) : 0, Reduce::max);
  const std::string name = column_name(a, column);
  if (comm.rank() != finder) return comm.roll_call();
  throw Error(Status::bad_matrix, asker,
              " needs fields that meet only in the electrons of the same cell, but the entry ",
              fields.entries().value(k) / a.unit(), " in ", a.row_name(i), ", ", name, " joins ",
              field_name(fields, fields.field_of(i)), " in cell ", fields.number_of(i) + 1, " to ",
              field_name(fields, fields.field_of(j)), " in cell ", fields.number_of(j) + 1);
}

}  // namespace keel
