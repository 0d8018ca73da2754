#pragma once

#include "algebra/matrix/row_sums.hpp"
#include "methods/cholesky/cholesky_cost.hpp"
#include "solvers/linear/candidate.hpp"

namespace keel {

// What method=auto tries, best first. All calls but the constructor are collective.
class AutomaticChoice {
 public:
  // `config` holds the caller's options, and `solves` is the number of right-hand sides to plan for.
  AutomaticChoice(Matrix& a, const RowSums& row_sums, const Config& config, double solves)
      : a_(a), row_sums_(row_sums), config_(config), solves_(solves) {}

  // The later list takes longer to make, so it is asked for only when the first, which may be empty, has run out.
  std::vector<Candidate> first_candidates();
  std::vector<Candidate> later_candidates();

 private:
  std::optional<std::string> settled_preconditioner() const;
  bool looks_definite() const { return row_sums_.diagonal_is_positive && a_.is_symmetric(); }
  std::vector<Candidate> definite_candidates();
  const cholesky::Cost& factor_forecast();

  Matrix& a_;
  const RowSums& row_sums_;
  const Config& config_;
  double solves_;
  std::optional<cholesky::Cost> forecast_;
};

}  // namespace keel
