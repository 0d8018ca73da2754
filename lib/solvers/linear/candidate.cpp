#include "solvers/linear/candidate.hpp"

#include "methods/krylov/stationary.hpp"
#include "solvers/linear/general_options.hpp"

namespace keel {

std::unique_ptr<Iteration> build_iteration(Matrix& a, std::string_view options) {
  const Config config = Config::parse(options, general_options());
  OperatorPtr built = config.build(a);
  if (config.method().iterates) return std::unique_ptr<Iteration>(static_cast<Iteration*>(built.release()));
  return std::make_unique<StationaryIteration>(a, config, std::move(built));
}

}  // namespace keel
