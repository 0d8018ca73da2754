#pragma once

#include "algebra/matrix/operator.hpp"

namespace keel {

// An operator whose set-up can follow new values of its matrix in the room that it already has.
class Refactorable {
 public:
  // Collective, and within together(): it throws where the set-up would.
  virtual void refactor() = 0;

 protected:
  ~Refactorable() = default;
};

// False if the operator cannot, and must be built anew.
inline bool refactor(Operator& built) {
  auto* const able = dynamic_cast<Refactorable*>(&built);
  if (able != nullptr) able->refactor();
  return able != nullptr;
}

}  // namespace keel
