#include "solvers/ode/linear_plan.hpp"

#include "solvers/ode/narrow_band_lu.hpp"

namespace keel {
namespace {

// Up to here lanes beat the dense kernels even on a matrix with few zeros.
constexpr Index most_small_rows = 100;
// An operation on a pattern takes as long as this many in a dense kernel.
constexpr double dense_advantage = 10;
// Beyond this many operations for each entry of the matrix an iteration is faster, unless the whole is cheap.
constexpr double most_operations_per_entry = 1000, cheap_operations = 3e7;
constexpr double most_lane_entries = 4e6;  // of 64 bytes each

// The fixed pattern is the faster form of these.
bool asks_for_plain_lu(const Config& solver) {
  const auto is_given = [](const OptionValues::Entry& entry) { return entry.given; };
  return (solver.method().name == "lu" || solver.method().name == "direct") &&
         std::ranges::none_of(solver.entries(), is_given);
}

}  // namespace

LinearPlan::LinearPlan(const Equations& equations) : shape_(equations.shape()) {
  const std::optional<Config>& solver = equations.options().solver;
  const bool is_alone = equations.comm().size() == 1;
  const Index rows = shape_.rows(), width = shape_.longest_row();
  if (!shape_.is_band()) {
    if (is_alone && (!solver || asks_for_plain_lu(*solver))) kind_ = plan_sparse(solver.has_value());
  } else if (solver) {
    kind_ = Kind::method;
  } else if (!is_alone) {
    kind_ = Kind::band;
  } else if (width <= std::min(NarrowBandLu<simd::Pack>::widest, rows)) {
    kind_ = Kind::narrow_band;
  } else {
    kind_ = rows <= most_small_rows ? Kind::fixed_pattern : width > rows ? Kind::dense : Kind::band;
  }
}

LinearPlan::Kind LinearPlan::plan_sparse(bool must_factor) {
  const double rows = shape_.rows();
  const double against_dense = rows <= most_small_rows ? INFINITY : rows * rows * rows / (3 * dense_advantage);
  const double against_iteration =
      must_factor ? INFINITY
                  : std::max(cheap_operations, most_operations_per_entry * static_cast<double>(shape_.entries()));
  sparse_pattern_ = LuPattern::of_sparse(shape_, std::min(against_dense, against_iteration), most_lane_entries);
  if (sparse_pattern_) return Kind::fixed_pattern;
  return against_dense <= against_iteration && rows * rows <= most_lane_entries ? Kind::dense : Kind::method;
}

std::unique_ptr<Pencil> LinearPlan::make_pencil(Equations& equations, const Jacobian& a) const {
  if (kind_ == Kind::fixed_pattern) return make_pattern_pencil(equations, a, *this);
  if (kind_ == Kind::dense) return make_dense_pencil(equations, a);
  if (kind_ != Kind::method) return make_band_pencil(equations, a, !has_lanes());
  const std::optional<Config>& solver = equations.options().solver;
  return make_method_pencil(equations, a, solver ? *solver : Config::parse("method=gmres precond=ilu0"));
}

}  // namespace keel
