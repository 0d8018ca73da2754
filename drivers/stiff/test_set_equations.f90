!> The right-hand sides of seven problems of the Test Set for IVP Solvers, and of Hairer and Wanner's Brusselator.
module test_set_equations
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  private :: diode

  integer, parameter :: medical_points = 200, brusselator_points = 500
  real(dp), parameter :: pi = 4*atan(1.0_dp)

contains

  subroutine hires(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat

    f(1) = -1.71_dp*y(1) + 0.43_dp*y(2) + 8.32_dp*y(3) + 0.0007_dp
    f(2) = 1.71_dp*y(1) - 8.75_dp*y(2)
    f(3) = -10.03_dp*y(3) + 0.43_dp*y(4) + 0.035_dp*y(5)
    f(4) = 8.32_dp*y(2) + 1.71_dp*y(3) - 1.12_dp*y(4)
    f(5) = -1.745_dp*y(5) + 0.43_dp*y(6) + 0.43_dp*y(7)
    f(6) = -280*y(6)*y(8) + 0.69_dp*y(4) + 1.71_dp*y(5) - 0.43_dp*y(6) + 0.69_dp*y(7)
    f(7) = 280*y(6)*y(8) - 1.81_dp*y(7)
    f(8) = -f(7)
  end subroutine

  subroutine robertson(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat

    f(1) = -0.04_dp*y(1) + 1e4_dp*y(2)*y(3)
    f(3) = 3e7_dp*y(2)**2
    f(2) = -f(1) - f(3)
  end subroutine

  subroutine oregonator(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat

    f(1) = 77.27_dp*(y(2) + y(1)*(1 - 8.375e-6_dp*y(1) - y(2)))
    f(2) = (y(3) - (1 + y(1))*y(2))/77.27_dp
    f(3) = 0.161_dp*(y(1) - y(3))
  end subroutine

  subroutine van_der_pol(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat

    f(1) = y(2)
    f(2) = ((1 - y(1)**2)*y(2) - y(1))/1e-6_dp
  end subroutine

  subroutine chemical_akzo(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat
    real(dp) :: r(5)

    if (y(2) < 0) then
      stat = 1
      return
    end if
    r = [18.7_dp*y(1)**4*sqrt(y(2)), 0.58_dp*y(3)*y(4), 0.58_dp/34.4_dp*y(1)*y(5), 0.09_dp*y(1)*y(4)**2, &
         0.42_dp*y(6)**2*sqrt(y(2))]
    f(1) = -2*r(1) + r(2) - r(3) - r(4)
    f(2) = -r(1)/2 - r(4) - r(5)/2 + 3.3_dp*(0.9_dp/737 - y(2))
    f(3) = r(1) - r(2) + r(3)
    f(4) = -r(2) + r(3) - 2*r(4)
    f(5) = r(2) - r(3) + r(5)
    f(6) = 115.83_dp*y(1)*y(4) - y(6)
  end subroutine

  pure real(dp) function diode(voltage)
    real(dp), intent(in) :: voltage

    diode = 1e-6_dp*(exp(voltage/0.026_dp) - 1)
  end function

  subroutine transistor(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat
    real(dp), parameter :: supply = 6, alpha = 0.99_dp, r0 = 1000, r = 9000
    real(dp) :: current
    integer :: base

    f(1) = (y(1) - 0.1_dp*sin(200*pi*t))/r0
    do base = 2, 5, 3
      current = diode(y(base) - y(base + 1))
      f(base) = (2*y(base) - supply)/r + (1 - alpha)*current
      f(base + 1) = y(base + 1)/r - current
      f(base + 2) = (y(base + 2) - supply)/r + alpha*current
    end do
    f(8) = y(8)/r
  end subroutine

  subroutine medical_akzo(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat
    integer, parameter :: n = medical_points
    integer :: j
    real(dp), parameter :: z(n) = [(real(j, dp)/n - 1, j=1, n)]
    real(dp), parameter :: drift(n) = z**3/16*n, diffusion(n) = z**4/16*n**2
    real(dp) :: u(0:n + 1), reaction

    u(0) = merge(2, 0, t <= 5)
    u(1:n) = y(1:2*n:2)
    u(n + 1) = 0
    do j = 1, n
      reaction = 100*u(j)*y(2*j)
      f(2*j - 1) = drift(j)*(u(j + 1) - u(j - 1)) + diffusion(j)*(u(j - 1) - 2*u(j) + u(j + 1)) - reaction
      f(2*j) = -reaction
    end do
  end subroutine

  subroutine brusselator(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat
    integer, parameter :: n = 2*brusselator_points
    real(dp), parameter :: gamma = (brusselator_points + 1)**2/50.0_dp, edge(2) = [1, 3]
    real(dp) :: w(-1:n + 2), conversion
    integer :: i

    w(-1:0) = edge
    w(1:n) = y(1:n)
    w(n + 1:) = edge
    do i = 1, n, 2
      conversion = w(i)**2*w(i + 1)
      f(i) = 1 + conversion - 4*w(i) + gamma*(w(i - 2) - 2*w(i) + w(i + 2))
      f(i + 1) = 3*w(i) - conversion + gamma*(w(i - 1) - 2*w(i + 1) + w(i + 3))
    end do
  end subroutine
end module test_set_equations
