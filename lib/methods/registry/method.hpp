#pragma once

#include <vector>

#include "algebra/matrix/matrix.hpp"
#include "base/core/options.hpp"

namespace keel {

class Config;

// An entry of the registry. Any method can stand at the top or in another method's inner slot.
// At the top, one that does not iterate is repeated as x += M (b - A x).
struct Method {
  // What it must know of the matrix.
  enum class Needs { product, diagonal, entries, stencil };

  std::string_view name;
  std::string_view summary;
  std::vector<Option> options = {};
  // Defaults for its inner methods that hold whichever they are: "complement.precond=user".
  std::string_view inner_defaults = {};
  Needs needs = Needs::entries;
  bool symmetric_only = false;  // a matrix that is not symmetric is refused
  bool likes_symmetry = false;  // it takes any matrix, but is better off with a symmetric form of it
  bool iterates = false;        // it builds an Iteration, which as an inner solver also takes rtol and maxit
  // Its results do not depend on ranks or threads when sums are exact and its inner methods are reproducible too.
  bool reproducible = false;
  OperatorPtr (*build)(Matrix& a, const Config& config) = nullptr;
};

template <class Class>
OperatorPtr construct(Matrix& a, const Config& config) {
  return std::make_unique<Class>(a, config);
}

// Every method, sorted by name.
std::span<const Method> all_methods();

}  // namespace keel

// The registry line of a method: `KEEL_METHOD(cg) { return {.name = "cg", ...}; }`, at the start of a line within
// namespace keel. The Makefile collects these lines, because a static library drops objects that nothing refers to.
#define KEEL_METHOD(identifier) Method identifier##_method()
