!> The initial state: two Lamb-Oseen vortices that weaken with height, each in gradient-wind and hydrostatic balance.
module cyclone_vortices
  use cyclone_equations
  use cyclone_grid, only: box_height, grid
  implicit none
  private
  public :: two_vortices, point_vortex_rate

  real(dp), parameter :: distance = 400e3_dp, core = 80e3_dp
  real(dp), parameter :: reach = 1200e3_dp   ! beyond it the wind dies away, so that the box can be periodic
  real(dp), parameter :: weakening = 0.3_dp  ! from the ground to the lid
  real(dp), parameter :: peak_of_profile = 0.63817_dp

contains

  !> `wind` is each vortex's highest, at the ground.
  function two_vortices(mesh, wind) result(x)
    type(grid), intent(in) :: mesh
    real(dp), intent(in) :: wind
    real(dp), allocatable :: x(:), state(:, :, :, :)
    type(resting) :: rest(0:mesh%layers)
    integer :: i, j, k

    allocate (state(fields, 0:mesh%layers, 0:mesh%cells - 1, mesh%first:mesh%last), source=0.0_dp)
    rest = rest_at([(k*mesh%dz, k=0, mesh%layers)])
    do j = mesh%first, mesh%last
      do i = 0, mesh%cells - 1
        call add_vortex(mesh%x(i) - distance/2, mesh%x(j), wind, mesh%dz, state(:, :, i, j))
        call add_vortex(mesh%x(i) + distance/2, mesh%x(j), wind, mesh%dz, state(:, :, i, j))
        state(theta, :, i, j) = -rest%theta*state(density, :, i, j)/(rest%density + state(density, :, i, j))
      end do
    end do
    x = reshape(state, [size(state)])
    x(pressure::fields) = x(pressure::fields) - mesh%total(sum(x(pressure::fields)))/mesh%total(real(size(x)/fields, dp))
  end function

  !> To the column of nodes at (east, north) from the vortex's centre.
  pure subroutine add_vortex(east, north, wind, dz, column)
    real(dp), intent(in) :: east, north, wind, dz
    real(dp), intent(inout) :: column(:, 0:)
    real(dp), parameter :: small_rise = 1
    real(dp) :: r, centrifugal, geostrophic, z
    integer :: k

    r = hypot(east, north)
    call integrate_inwards(r, wind, centrifugal, geostrophic)
    do k = 0, ubound(column, 2)
      z = k*dz
      column(u:v, k) = column(u:v, k) + strength(z)*angular_velocity(r, wind)*[-north, east]
      column(pressure, k) = column(pressure, k) + balanced(z)
      column(density, k) = column(density, k) - (balanced(z + small_rise) - balanced(z - small_rise))/(2*small_rise*gravity)
    end do

  contains

    pure real(dp) function balanced(height)
      real(dp), intent(in) :: height
      type(resting) :: rest

      rest = rest_at(height)
      balanced = -rest%density*(strength(height)**2*centrifugal + strength(height)*geostrophic)
    end function
  end subroutine

  !> The integrals of v^2 / r and f v from r outwards.
  pure subroutine integrate_inwards(r, wind, centrifugal, geostrophic)
    real(dp), intent(in) :: r, wind
    real(dp), intent(out) :: centrifugal, geostrophic
    real(dp), parameter :: dr = core/20
    real(dp) :: radius, omega

    centrifugal = 0
    geostrophic = 0
    radius = r + dr/2
    do while (radius < 2*reach)
      omega = angular_velocity(radius, wind)
      centrifugal = centrifugal + omega**2*radius*dr
      geostrophic = geostrophic + coriolis*omega*radius*dr
      radius = radius + dr
    end do
  end subroutine

  pure real(dp) function angular_velocity(r, wind)
    real(dp), intent(in) :: r, wind
    real(dp) :: s

    s = max((r/core)**2, 1e-8_dp)
    angular_velocity = wind/(peak_of_profile*core)*(1 - exp(-min(s, 50.0_dp)))/s*exp(-(r/reach)**4)
  end function

  elemental real(dp) function strength(z)
    real(dp), intent(in) :: z

    strength = 1 - weakening*z/box_height
  end function

  !> In radians per second: how fast two point vortices with the wind of mid-height would orbit.
  pure real(dp) function point_vortex_rate(wind)
    real(dp), intent(in) :: wind

    point_vortex_rate = 2*strength(box_height/2)*angular_velocity(distance, wind)
  end function
end module cyclone_vortices
