!> Integrates the test set at falling tolerances. Arguments are options for the integrator. It does not start MPI.
program test_set_main
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use stiff_support, only: read_command_line
  use test_set
  implicit none
  type(test_problem) :: problem
  character(:), allocatable :: options
  real(dp), allocatable :: y(:)
  real(dp) :: rtol
  integer(int64) :: began, ended, rate
  integer :: number, digits

  call read_command_line(options)
  print '(a)', 'The error is the largest relative difference from the published values.'
  print '(a14, 2a10, 4a10)', 'problem', 'rtol', 'error', 'steps', 'rejected', 'f calls', 'ms'
  do number = 1, problem_count
    call choose_problem(number, problem)
    do digits = 4, 10, 2
      rtol = 10.0_dp**(-digits)
      call system_clock(began, rate)
      call problem%integrate(rtol, options, y)
      call system_clock(ended)
      print '(a14, 2es10.1, 3i10, f10.2)', problem%name, rtol, problem%error(y, 0.0_dp), nint(problem%get('steps')), &
        nint(problem%get('rejected_steps')), nint(problem%get('evaluations') + problem%get('difference_evaluations')), &
        1e3_dp*(ended - began)/rate
    end do
    call problem%free()
  end do
end program test_set_main
