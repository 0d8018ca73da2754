!> Keel for Fortran. docs/interface.md is the reference.
!>
!>     call a%from_csr(comm, row_start, column, value)
!>     call solver%create(a, 'solves=10000')
!>     call solver%solve(b, x)
!>
!> A call that can fail takes the optional `stat` and `errmsg`. Without `stat`, a failure stops the program.
!> Every public name begins with keel_.
module keel
  use keel_statuses
  use keel_versions
  use keel_batches, only: keel_batch
  use keel_callbacks, only: keel_apply
  use keel_integrators, only: keel_integrator
  use keel_matrices, only: keel_matrix
  use keel_nemo, only: keel_nemo_solver
  use keel_newtons, only: keel_newton, keel_newton_function
  use keel_solvers, only: keel_solver, keel_monitor
  implicit none
end module keel
