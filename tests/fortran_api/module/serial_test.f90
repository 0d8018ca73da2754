!> In a program that never initialises MPI, Keel works serially and leaves MPI alone.
program serial_test
  use chain
  use checks, only: check
  use keel
  implicit none

  type(keel_matrix) :: a
  type(keel_solver) :: solver
  real(dp) :: x(n)
  logical :: initialised

  x = 0
  call a%from_csr(0, row_start(), column(), values())
  call solver%create(a, 'solves=10000')
  call solver%solve(right_side(), x)
  call check(is_answer(x), 'the system is solved')
  call solver%free()
  call a%free()
  call MPI_Initialized(initialised)
  call check(.not. initialised, 'MPI is not initialised')
end program serial_test
