#include "methods/radiation/radiation_schur.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {
namespace {

struct RowNorms {
  double diagonal = 0, largest = 0, sum = 0, squares = 0;
};

// measure(norms) for each row of A_ff.
template <class Measure>
Array<double> measure_rows(const Fields& fields, int field, const Measure& measure) {
  const Csr& a = fields.entries().pattern->local;
  const std::span<const Index> rows = fields.rows(field);
  Array<double> measures(rows.size());
  parallel_ranges(length(rows), [&](Range cells, int) {
    for (Index cell = cells.begin; cell < cells.end; ++cell) {
      const Index i = rows[cell];
      RowNorms norms;
      for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
        if (fields.field_of(a.column[k]) != field) continue;
        const double entry = fields.entries().value(k);
        if (a.column[k] == i) norms.diagonal = entry;
        norms.largest = std::max(norms.largest, std::abs(entry));
        norms.sum += std::abs(entry);
        norms.squares += entry * entry;
      }
      measures[cell] = measure(norms);
    }
  });
  return measures;
}

Array<double> lumped_block(const Fields& fields, int field, std::string_view lumping) {
  if (lumping == "diagonal") {
    const auto ratios = measure_rows(fields, field, [](const RowNorms& row) { return row.sum / row.diagonal; });
    Array<double> delta = field_diagonal(fields, field);
    scale(fields.matrix().comm().all_reduce(largest_magnitude(ratios), Reduce::max), delta, delta);
    return delta;
  }
  return measure_rows(fields, field, [by_max = lumping == "max", by_sum = lumping == "sum"](const RowNorms& row) {
    const double euclidean = std::max(std::sqrt(row.squares), row.largest);  // the squares may underflow
    return std::copysign(by_max ? row.largest : by_sum ? row.sum : euclidean, row.diagonal);
  });
}

// One cell's share of the trace of Z, (3.13), in which the paper's a^g_ii must be inverted.
struct CellTrace {
  double electrons = 0;        // a^E
  double ions = 0;             // d^EI d^IE / a^I
  std::vector<double> groups;  // d^Eg d^gE / a^g
  double all_groups = 0;

  // Infinite at or below a pole.
  double operator()(double beta) const {
    const double a = electrons + beta;
    if (a <= all_groups || a <= ions) return INFINITY;
    const double relaxation = beta / (a - all_groups);
    double coupling = relaxation;
    for (const double group : groups) {
      if (a <= group) return INFINITY;
      coupling += group / (a - group);
    }
    return relaxation + ions / (a - ions) * coupling;
  }

  // As it does in every M-matrix.
  bool only_grows() const {
    return electrons > all_groups + ions && ions >= 0 && *std::min_element(groups.begin(), groups.end()) >= 0;
  }

  // A scan over powers of 4 around a^E, then golden sections. It is 0 unless that finds something better.
  double minimiser() const {
    if (only_grows()) return 0;
    const CellTrace& z = *this;
    const double at_zero = z(0);
    double best = 0, least = at_zero;
    for (int power = -20; power <= 20; power += 2) {
      const double beta = std::ldexp(std::abs(electrons), power), value = z(beta);
      if (value < least) best = beta, least = value;
    }
    if (best == 0 || !std::isfinite(at_zero)) return 0;
    constexpr double section = 0.381966;
    double low = best / 4, high = best * 4;
    while (high - low > 1e-7 * high) {
      const double left = low + section * (high - low), right = high - section * (high - low);
      if (z(left) < z(right)) {
        high = right;
      } else {
        low = left;
      }
    }
    return (low + high) / 2;
  }
};

Array<double> response_of(const RadiationSystem& system, int field, Array<double> delta) {
  parallel_each(length(delta),
                [d = system.from_electrons(field), delta = delta.data()](Index i) { delta[i] = d[i] / delta[i]; });
  return delta;
}

// D_Ef x_f, on the electrons' ranks.
Array<double> felt_by_electrons(RadiationSystem& system, int field, ConstVector x) {
  Array<double> product(system.electron_cells());
  multiply_each(system.into_electrons(field), system.at_electrons(field, x), product);
  return product;
}

}  // namespace

Array<double> field_diagonal(const Fields& fields, int field) {
  return measure_rows(fields, field, [](const RowNorms& row) { return row.diagonal; });
}

LumpedElimination::LumpedElimination(RadiationSystem& system, std::string_view lumping, Eliminated which)
    : response(system.fields().count()), shift(system.electron_cells()) {
  system.for_each(which, [&](int field) {
    response[field] = response_of(system, field, lumped_block(system.fields(), field, lumping));
    axpy(-1, felt_by_electrons(system, field, response[field]), shift);
  });
}

double algebraic_beta(RadiationSystem& system) {
  const Fields& fields = system.fields();
  const auto through = [&](int field) {
    return felt_by_electrons(system, field, response_of(system, field, field_diagonal(fields, field)));
  };
  const Array<double> electrons = field_diagonal(fields, system.electrons()), ions = through(system.ions());
  std::vector<Array<double>> groups(system.groups());
  for (int g = 0; g < system.groups(); ++g) groups[g] = through(g);

  Array<double> beta(system.electron_cells());
  parallel_ranges(length(beta), [&](Range cells, int) {
    CellTrace z{.groups = std::vector<double>(groups.size())};
    for (Index i = cells.begin; i < cells.end; ++i) {
      z.electrons = electrons[i];
      z.ions = ions[i];
      for (int g = 0; g < system.groups(); ++g) z.groups[g] = groups[g][i];
      z.all_groups = std::accumulate(z.groups.begin(), z.groups.end(), 0.0);
      beta[i] = z.minimiser();
    }
  });
  const Global cells = std::max<Global>(fields.partition(system.electrons()).total(), 1);
  return Sums(fields.matrix().comm(), 1).dot(beta, Array<double>(beta.size(), 1.0)) / static_cast<double>(cells);
}

}  // namespace keel
