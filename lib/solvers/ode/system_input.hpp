#pragma once

#include <string_view>

#include "base/comm/partition.hpp"
#include "base/core/options.hpp"
#include "solvers/ode/system.hpp"

// Checks the host's arrays, and turns them into the parts of an OdeSystem.
namespace keel {

// An array of the host's. A C caller's size is taken on trust.
struct GivenArray {
  static constexpr Global unknown_size = -1;

  const void* data;
  Global size = unknown_size;
  Global index_bytes = sizeof(Global);  // 4 or 8, where it holds indices

  void require(std::string_view name, Global needed) const;
  Global index(Global k) const;
  const double* reals() const { return static_cast<const double*>(data); }
};

OdeSystem::Pattern read_pattern(const Partition& rows, GivenArray row_start, GivenArray column, int base);
// If B varies it has no values.
OdeSystem::Triplets read_mass(const Partition& rows, Global entries, GivenArray row, GivenArray column, int base,
                              GivenArray value, bool varies);
// The option gives the name and the range.
Array<double> read_tolerances(Index rows, const Option& option, GivenArray given);
// Those of `count` event functions. Without data they are all 0.
Array<int> read_directions(Global count, GivenArray directions);
// The rows whose flag is not 0.
Array<Index> read_flags(Index rows, GivenArray flags);

}  // namespace keel
