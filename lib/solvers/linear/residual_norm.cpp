#include "solvers/linear/residual_norm.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {

ResidualNorm::ResidualNorm(Matrix& a, std::string_view name)
    : comm_(a.comm()),
      kind_(name == "2"     ? Kind::euclidean
            : name == "max" ? Kind::max
                            : Kind::diagonal),
      sums_(comm_, 1) {
  if (kind_ != Kind::diagonal) return;
  weight_ = inverse_diagonal(a, "norm=diagonal");
  const double to_host_units = std::sqrt(std::abs(a.unit()));
  for (double& w : weight_) w = to_host_units * (w == 0 ? 1 : std::sqrt(std::abs(w)));
}

double ResidualNorm::operator()(ConstVector r) {
  if (kind_ == Kind::euclidean) return sums_.norm(r);
  if (kind_ == Kind::max) return comm_.all_reduce(largest_magnitude(r), Reduce::max);
  parallel_blocks(length(r), [&](Range block, int part) {
    double weighted[block_length];
    for (Index k = 0; k < block.size(); ++k) weighted[k] = weight_[block.begin + k] * r[block.begin + k];
    sums_.add_block(part, 0, ConstVector(weighted, block.size()), ConstVector(weighted, block.size()));
  });
  return std::sqrt(sums_.reduce()[0]);
}

}  // namespace keel
