!> The right-hand sides of twelve problems of the Test Set for IVP Solvers, and of Hairer and Wanner's Brusselator.
module test_set_equations
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  private :: diode

  integer, parameter :: medical_points = 200, brusselator_points = 500, beam_segments = 40, stars = 7
  real(dp), parameter :: pi = 4*atan(1.0_dp)
  !> POLLU's rate constants, in ppm and minutes.
  real(dp), parameter :: pollution_rates(25) = [0.35_dp, 26.6_dp, 12300.0_dp, 8.6e-4_dp, 8.2e-4_dp, 15000.0_dp, 1.3e-4_dp, &
                                                24000.0_dp, 16500.0_dp, 9000.0_dp, 0.022_dp, 12000.0_dp, 1.88_dp, 16300.0_dp, &
                                                4.8e6_dp, 3.5e-4_dp, 0.0175_dp, 1e8_dp, 4.44e11_dp, 1240.0_dp, 2.1_dp, 5.78_dp, &
                                                0.0474_dp, 1780.0_dp, 3.12_dp]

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

  !> Verwer's model of air pollution: 25 reactions among 20 species.
  subroutine pollution(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat

    call pollution_in_cells(1, y, f)
  end subroutine

  !> The same for an array of cells, as a batch calls it.
  pure subroutine pollution_in_cells(cells, y, f)
    integer, intent(in) :: cells
    real(dp), intent(in) :: y(cells, 20)
    real(dp), intent(out) :: f(cells, 20)
    integer, parameter :: no2 = 1, no = 2, o3p = 3, o3 = 4, ho2 = 5, oh = 6, hcho = 7, co = 8, ald = 9, meo2 = 10, c2o3 = 11, &
                          co2 = 12, pan = 13, ch3o = 14, hno3 = 15, o1d = 16, so2 = 17, so4 = 18, no3 = 19, n2o5 = 20
    ! The reactants of each reaction; 0 where it has only one.
    integer, parameter :: first(25) = [no2, no, ho2, hcho, hcho, hcho, ald, ald, c2o3, c2o3, pan, meo2, ch3o, no2, o3p, o3, o3, &
                                       o1d, o1d, so2, no3, no3, no2, no3, n2o5]
    integer, parameter :: second(25) = [0, o3, no, 0, 0, oh, 0, oh, no, no2, 0, no, 0, oh, 0, 0, 0, 0, 0, oh, 0, 0, o3, no2, 0]
    real(dp) :: r(25), oxidised_no
    integer :: c, k

    !GCC$ ivdep
    do c = 1, cells
      !GCC$ unroll 25
      do k = 1, size(r)
        r(k) = pollution_rates(k)*y(c, first(k))*merge(y(c, max(second(k), 1)), 1.0_dp, second(k) > 0)
      end do
      oxidised_no = r(2) + r(3) + r(9) + r(12)
      f(c, no2) = oxidised_no + r(11) + r(22) + r(25) - (r(1) + r(10) + r(14) + r(23) + r(24))
      f(c, no) = r(1) + r(21) - oxidised_no
      f(c, o3p) = r(1) + r(17) + r(19) + r(22) - r(15)
      f(c, o3) = r(15) - (r(2) + r(16) + r(17) + r(23))
      f(c, ho2) = 2*r(4) + r(6) + r(7) + r(13) + r(20) - r(3)
      f(c, oh) = r(3) + 2*r(18) - (r(6) + r(8) + r(14) + r(20))
      f(c, hcho) = r(13) - (r(4) + r(5) + r(6))
      f(c, co) = r(4) + r(5) + r(6) + r(7)
      f(c, ald) = -(r(7) + r(8))
      f(c, meo2) = r(7) + r(9) - r(12)
      f(c, c2o3) = r(8) + r(11) - (r(9) + r(10))
      f(c, co2) = r(9)
      f(c, pan) = r(10) - r(11)
      f(c, ch3o) = r(12) - r(13)
      f(c, hno3) = r(14)
      f(c, o1d) = r(16) - (r(18) + r(19))
      f(c, so2) = -r(20)
      f(c, so4) = r(20)
      f(c, no3) = r(23) + r(25) - (r(21) + r(22) + r(24))
      f(c, n2o5) = r(24) - r(25)
    end do
  end subroutine

  !> An elastic beam, clamped at one end and pushed at the other. The unknowns are its segments' angles, then their rates.
  subroutine beam(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat
    integer, parameter :: n = beam_segments
    real(dp), parameter :: diagonal(n) = [1.0_dp, spread(2.0_dp, 1, n - 2), 3.0_dp]
    real(dp) :: angle(0:n + 1), sine(0:n), cosine(0:n), v(0:n + 1), u(0:n + 1), pivot(n), ratio
    integer :: l

    angle(0) = -y(1)
    angle(1:n) = y(1:n)
    angle(n + 1) = y(n)
    sine([0, n]) = 0
    cosine([0, n]) = 0
    do l = 1, n - 1
      sine(l) = sin(angle(l + 1) - angle(l))
      cosine(l) = cos(angle(l + 1) - angle(l))
    end do
    v([0, n + 1]) = 0
    v(1:n) = n**4*(angle(:n - 1) - 2*angle(1:n) + angle(2:))
    if (t <= pi) v(1:n) = v(1:n) + n**2*1.5_dp*sin(t)**2*(cos(angle(1:n)) + sin(angle(1:n)))

    ! C u = D v + rates**2, where C is tridiagonal with -cosine beside its diagonal and D is skew with sine above it.
    u([0, n + 1]) = 0
    u(1:n) = sine(1:)*v(2:) - sine(:n - 1)*v(:n - 1) + y(n + 1:2*n)**2
    pivot(1) = diagonal(1)
    do l = 2, n
      ratio = cosine(l - 1)/pivot(l - 1)
      pivot(l) = diagonal(l) - ratio*cosine(l - 1)
      u(l) = u(l) + ratio*u(l - 1)
    end do
    do l = n, 1, -1
      u(l) = (u(l) + cosine(l)*u(l + 1))/pivot(l)
    end do
    f(1:n) = y(n + 1:2*n)
    f(n + 1:2*n) = diagonal*v(1:n) - cosine(:n - 1)*v(:n - 1) - cosine(1:)*v(2:) + sine(1:)*u(2:) - sine(:n - 1)*u(:n - 1)
  end subroutine

  !> The third rate is formed from the others, so that rounding keeps y2 = y3 + y4 as well as it can.
  subroutine e5(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat
    real(dp) :: decay, capture

    decay = 7.89e-10_dp*y(1)
    capture = 1.1e7_dp*y(1)*y(3)
    f(1) = -decay - capture
    f(2) = decay - 1.13e9_dp*y(2)*y(3)
    f(4) = capture - 1.13e3_dp*y(4)
    f(3) = f(2) - f(4)
  end subroutine

  !> Four diodes mix a signal of 1 kHz with a carrier of 10 kHz. Seven voltages come first, then eight currents.
  subroutine ring_modulator(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat
    real(dp), parameter :: capacitance(7) = [1.6e-8_dp, 1.6e-8_dp, spread(2e-12_dp, 1, 4), 1e-8_dp]
    real(dp), parameter :: inductance(8) = [4.45_dp, 4.45_dp, spread(5e-4_dp, 1, 4), 2e-3_dp, 2e-3_dp]
    real(dp), parameter :: saturation = 40.67286402e-9_dp, steepness = 17.7493332_dp, largest_exponent = 300
    real(dp), parameter :: leak = 25000, winding = 17.3_dp, outer_winding = 36.3_dp, source = 50, load = 600
    real(dp) :: carrier, exponent(4), q(4)

    associate (u => y(1:7), i => y(8:15))
      carrier = u(7) + 2*sin(2e4_dp*pi*t)
      exponent = steepness*[u(3) - u(5) - carrier, u(6) - u(4) - carrier, u(4) + u(5) + carrier, carrier - u(3) - u(6)]
      if (any(exponent > largest_exponent)) then
        stat = 1
        return
      end if
      q = saturation*(exp(exponent) - 1)
      f(1:7) = [i(1) + (i(4) - i(3))/2 + i(7) - u(1)/leak, i(2) + (i(6) - i(5))/2 + i(8) - u(2)/leak, &
                i(3) - q(1) + q(4), q(2) - q(3) - i(4), i(5) + q(1) - q(3), q(4) - q(2) - i(6), &
                q(1) + q(2) - q(3) - q(4) - u(7)/source]/capacitance
      f(8:15) = [-u(1), -u(2), u(1)/2 - u(3) - winding*i(3), u(4) - u(1)/2 - winding*i(4), &
                 u(2)/2 - u(5) - winding*i(5), u(6) - u(2)/2 - winding*i(6), &
                 sin(2e3_dp*pi*t)/2 - u(1) - (source + outer_winding)*i(7), -u(2) - (load + outer_winding)*i(8)]/inductance
    end associate
  end subroutine

  !> Seven stars in a plane, where star j has the mass j. The unknowns are all x, all y, and then their rates.
  subroutine pleiades(t, y, f, stat)
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*)
    integer, intent(inout) :: stat
    real(dp) :: acceleration(2, stars), pull(2)
    integer :: i, j

    acceleration = 0
    do i = 2, stars
      do j = 1, i - 1
        pull = [y(j) - y(i), y(stars + j) - y(stars + i)]
        pull = pull/sqrt(sum(pull**2))**3
        acceleration(:, i) = acceleration(:, i) + j*pull
        acceleration(:, j) = acceleration(:, j) - i*pull
      end do
    end do
    f(1:2*stars) = y(2*stars + 1:4*stars)
    f(2*stars + 1:3*stars) = acceleration(1, :)
    f(3*stars + 1:4*stars) = acceleration(2, :)
  end subroutine
end module test_set_equations
