#pragma once

#include "solvers/ode/lu_pattern.hpp"
#include "solvers/ode/pencil.hpp"

namespace keel {

// How the systems with B / h - A will be solved. It follows from the shape, the ranks and the option `solver`.
class LinearPlan {
 public:
  enum class Kind {
    narrow_band,    // in lanes
    fixed_pattern,  // in lanes: a small matrix, or a sparse one with moderate fill
    dense,          // a large matrix that is full, or that elimination fills
    band,           // across ranks and threads
    method          // one of Keel's methods
  };

  explicit LinearPlan(const Equations& equations);

  Kind kind() const { return kind_; }
  bool has_lanes() const { return kind_ == Kind::narrow_band || kind_ == Kind::fixed_pattern; }
  // For Kind::fixed_pattern.
  LuPattern pattern() const { return sparse_pattern_ ? *sparse_pattern_ : LuPattern(shape_); }

  // Collective. Beside lanes it makes its room only when it is used. The plan must outlive it.
  std::unique_ptr<Pencil> make_pencil(Equations& equations, const Jacobian& a) const;

 private:
  Kind plan_sparse(bool must_factor);

  const Shape& shape_;
  std::optional<LuPattern> sparse_pattern_;
  Kind kind_ = Kind::method;
};

}  // namespace keel
