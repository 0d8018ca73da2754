#pragma once

// The build preprocesses this file to learn whether PETSc suits. PETSc's own header refuses another MPI than its own.
#include <petscsys.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_HAVE_MPIUNI)
#error "Keel's plug-in needs a PETSc with MPI and real numbers in double precision"
#endif

namespace keel::petsc {

inline constexpr PetscErrorCode success{};

}  // namespace keel::petsc
