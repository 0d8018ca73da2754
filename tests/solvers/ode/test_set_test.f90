!> Each problem of the test set reaches its published values, and the error falls with the tolerance.
program test_set_test
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use checks, only: check
  use test_set
  implicit none
  type(test_problem) :: problem
  real(dp), allocatable :: y(:)
  real(dp) :: slope(8)
  integer :: number

  do number = 1, 9
    call follows_tolerance(number, '')
    call follows_tolerance(number, 'method=extrapolation')
  end do
  ! In these, errors grow along the solution, or fast modes are damped that the published values still hold.
  call reaches(10, 1e-6_dp, 1e-4_dp)
  call reaches(11, 1e-7_dp, 1e-6_dp)
  call reaches(12, 1e-6_dp, 1e-5_dp)
  call reaches(13, 1e-8_dp, 1e-7_dp)

  ! The amplifier's y'(0), from its differentiated constraints.
  call choose_problem(6, problem)
  call problem%integrate(1e-6_dp, '', y)
  y = problem%y0
  call problem%start(0.0_dp, y)
  call check(all(y == problem%y0), 'consistent values stay as they are')
  call problem%interpolate(0.0_dp, yp=slope)
  call check(maxval(abs(slope([1, 3, 4, 7]) - [51.3393_dp, -500/3.0_dp, -24.9703_dp, -10.0003_dp])) < 2e-3_dp, 'the slope')
  call problem%free()

contains

  subroutine follows_tolerance(number, method)
    integer, intent(in) :: number
    character(*), intent(in) :: method
    real(dp) :: rtol, error, error_before, bound
    integer :: digits

    call choose_problem(number, problem)
    error_before = 1
    do digits = 4, 10, 3
      rtol = 10.0_dp**(-digits)
      call problem%integrate(rtol, method, y)
      error = problem%error(y, problem%small)
      ! In ROBER a relative error fades like 1/t, so the steps in the last of its eleven decades count, each by up to one
      ! tolerance. Only extrapolation at 1e-10 takes more than 30 of them.
      bound = 30
      if (problem%name == 'ROBER') bound = max(bound, problem%get('steps')/11)
      call check(error < bound*rtol, problem%name//' is about as accurate as asked '//method)
      ! Radau's method may already have been near this tolerance at the one before.
      call check(error < max(error_before/10, rtol), problem%name//' gains from a smaller tolerance '//method)
      error_before = error
    end do
    ! The small components of Medical Akzo are published to seven digits only.
    call check(problem%error(y, 0.0_dp) < merge(3e-7_dp, 1e-8_dp, number == 7), problem%name//' in every component '//method)
    call problem%integrate(1e-6_dp, method//' reuse=yes', y)
    call check(problem%error(y, problem%small) < 1e-4_dp, problem%name//' with Jacobians reused '//method)
    call problem%free()
  end subroutine

  subroutine reaches(number, rtol, bound)
    integer, intent(in) :: number
    real(dp), intent(in) :: rtol, bound

    call choose_problem(number, problem)
    call problem%integrate(rtol, '', y)
    call check(problem%error(y, problem%small) < bound, problem%name//' reaches its published values')
    call problem%free()
  end subroutine
end program test_set_test
