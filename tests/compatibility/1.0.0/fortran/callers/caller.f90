!> Solves a 2 x 2 system with the options on its command line, and leaves `stat` out.
program caller
  use keel
  implicit none

  type(keel_matrix) :: a
  type(keel_solver) :: solver
  double precision :: x(2) = 0
  character(80) :: options

  call get_command_argument(1, options)
  call a%from_csr(0, [1, 3, 5], [1, 2, 1, 2], [2d0, -1d0, -1d0, 2d0])
  call solver%create(a, options)
  call solver%solve([0d0, 3d0], x)
  print '(a, 2f7.4)', 'x =', x
end program caller
