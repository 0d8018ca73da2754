#pragma once

#include <petscmat.h>

#include "base/core/array.hpp"
#include "fortran_api/petsc/suitable_petsc.hpp"

namespace keel::petsc {

// This rank's rows of a PETSc matrix, with global columns from 0.
struct Rows {
  Array<PetscInt> start, column;
  Array<double> value;
  PetscInt block_size = 1;

  PetscInt count() const { return static_cast<PetscInt>(start.size()) - 1; }
};

// Collective. It takes any square matrix that stores its entries.
PetscErrorCode read_rows(Mat a, bool transposed, Rows& rows);

}  // namespace keel::petsc
