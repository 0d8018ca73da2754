!> Each problem of the test set reaches its published values, and the error falls with the tolerance.
program test_set_test
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use checks, only: check
  use test_set
  implicit none
  type(test_problem) :: problem
  real(dp), allocatable :: y(:)
  real(dp) :: rtol, error, error_before, bound, slope(8)
  integer :: number, digits

  do number = 1, 9
    call choose_problem(number, problem)
    error_before = 1
    do digits = 4, 10, 3
      rtol = 10.0_dp**(-digits)
      call problem%integrate(rtol, '', y)
      error = problem%error(y, problem%small)
      ! In ROBER a relative error fades like 1/t, so the steps in the last of its eleven decades count, each by up to one
      ! tolerance. Only at 1e-10 are there more than 30 of them.
      bound = 30
      if (problem%name == 'ROBER') bound = max(bound, problem%get('steps')/11)
      call check(error < bound*rtol, problem%name//' is about as accurate as asked')
      call check(error < error_before/10, problem%name//' gains from a smaller tolerance')
      error_before = error
    end do
    ! The small components of Medical Akzo are published to seven digits only.
    call check(problem%error(y, 0.0_dp) < merge(3e-7_dp, 1e-8_dp, number == 7), problem%name//' in every component')
    call problem%integrate(1e-6_dp, 'reuse=yes', y)
    call check(problem%error(y, problem%small) < 1e-4_dp, problem%name//' with Jacobians reused')
    call problem%free()
  end do

  ! The amplifier's y'(0), from its differentiated constraints.
  call choose_problem(6, problem)
  call problem%integrate(1e-6_dp, '', y)
  y = problem%y0
  call problem%start(0.0_dp, y)
  call check(all(y == problem%y0), 'consistent values stay as they are')
  call problem%interpolate(0.0_dp, yp=slope)
  call check(maxval(abs(slope([1, 3, 4, 7]) - [51.3393_dp, -500/3.0_dp, -24.9703_dp, -10.0003_dp])) < 2e-3_dp, 'the slope')
  call problem%free()
end program test_set_test
