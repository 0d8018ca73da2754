#include "methods/radiation/radiation_system.hpp"

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/radiation/radiation_structure.hpp"

namespace keel {

RadiationSystem::RadiationSystem(Matrix& a, const Config& config) : fields_(a, read_field_labels(a, config)) {
  require_radiation_structure(fields_, config.label());
  read_couplings();
  plan_routes();
}

void RadiationSystem::read_couplings() {
  const EntryView& entries = fields_.entries();
  const Csr& a = entries.pattern->local;
  from_electrons_.resize(a.rows());
  into_electrons_.resize(fields_.count(), Array<double>(electron_cells()));
  parallel_ranges(a.rows(), [&](Range rows, int) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      const int field = fields_.field_of(i);
      const Index cell = fields_.position_of(i);
      for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
        const int other = fields_.field_of(a.column[k]);
        if (other == field) continue;
        // Any entry but the exchange term is a stored zero.
        (field == electrons() ? into_electrons_[other][cell] : from_electrons_[fields_.range(field).begin + cell]) +=
            entries.value(k);
      }
    }
  });
}

void RadiationSystem::plan_routes() {
  const Matrix& a = fields_.matrix();
  const Partition& target = fields_.partition(electrons());
  Array<Global> cells(electron_cells());
  std::iota(cells.begin(), cells.end(), target.first());
  routes_.resize(fields_.count());
  for (int field = 0; field < fields_.count(); ++field) {
    const Partition& source = fields_.partition(field);
    bool alike = true;
    for (int rank = 0; rank < a.comm().size(); ++rank) alike &= source.first_of(rank) == target.first_of(rank);
    if (!alike) routes_[field].emplace(Route{{a.shared_comm(), source, cells}, Array<double>(source.count())});
  }
}

ConstVector RadiationSystem::at_electrons(int field, ConstVector x) {
  std::optional<Route>& route = routes_[field];
  return route ? route->halo.fetch(x) : x;
}

ConstVector RadiationSystem::at_field(int field, ConstVector x) {
  std::optional<Route>& route = routes_[field];
  if (!route) return x;
  route->halo.return_to_owners<double>(x, route->returned, [](double& place, double value) { place = value; });
  return route->returned;
}

void RadiationSystem::for_each(Eliminated which, FunctionRef<void(int)> visit) const {
  for (int g = 0; g < groups(); ++g) visit(g);
  if (which == Eliminated::groups_and_ions) visit(ions());
}

void RadiationSystem::electron_residual(Eliminated which, ConstVector b, ConstVector x, Vector r) {
  copy(part(electrons(), b), r);
  for_each(which, [&](int field) {
    const ConstVector d = into_electrons(field), x_f = at_electrons(field, part(field, x));
    parallel_each(length(r), [=](Index i) { r[i] -= d[i] * x_f[i]; });
  });
}

void RadiationSystem::field_residual(int field, ConstVector b, ConstVector x_e, Vector r) {
  parallel_each(length(r),
                [r, b, d = from_electrons(field), x = at_field(field, x_e)](Index i) { r[i] = b[i] - d[i] * x[i]; });
}

RadiationPreconditioner::RadiationPreconditioner(Matrix& a, const Config& config) : system_(a, config) {
  const Fields& fields = system_.fields();
  if (fields.are_consecutive()) return;
  place_.resize(a.rows());
  for (Index i = 0; i < a.rows(); ++i) place_[i] = fields.range(fields.field_of(i)).begin + fields.position_of(i);
  b_.resize(a.rows());
  w_.resize(a.rows());
}

void RadiationPreconditioner::apply(ConstVector b, Vector x) {
  if (place_.empty()) return apply_by_fields(b, x);
  parallel_each(length(b), [b, place = place_.data(), sorted = b_.data()](Index i) { sorted[place[i]] = b[i]; });
  apply_by_fields(b_, w_);
  parallel_each(length(x), [x, place = place_.data(), sorted = w_.data()](Index i) { x[i] = sorted[place[i]]; });
}

std::vector<FieldSolvers::Block> group_blocks(const RadiationSystem& system, const Config& config) {
  std::vector<FieldSolvers::Block> blocks;
  system.for_each(Eliminated::groups, [&](int g) { blocks.push_back({g, config.inner("groups")}); });
  return blocks;
}

std::vector<Option> with_radiation_options(std::vector<Option> own) {
  own.insert(
      own.begin(),
      {Option::inner("groups", "amg", "The solver of each group's block."),
       Option::inner("matter", "amg", "The solver of the electron and ion blocks."),
       Option::choice("lumping", "euclidean", "diagonal|max|sum|euclidean",
                      "What stands for a block in a Schur complement: its scaled diagonal, or a norm of each row.")});
  return with_field_options(std::move(own));
}

}  // namespace keel
