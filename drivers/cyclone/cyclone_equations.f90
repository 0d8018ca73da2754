!> The low-Mach equations at one point: the resting atmosphere, the stabilised weak form and its derivative.
module cyclone_equations
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  private
  public :: dp, resting, rest_at, point, point_at, weak_form, weak_form_change

  !> The unknowns of a node, in the order that precond=low-mach expects.
  integer, parameter, public :: density = 1, theta = 2, u = 3, v = 4, w = 5, pressure = 6, fields = 6
  !> A jet holds a field's value (0), its gradient (1:3), and its value half-way up the element.
  integer, parameter, public :: mid_level = 4

  real(dp), parameter, public :: gravity = 9.81_dp, coriolis = 5e-5_dp, buoyancy_frequency = 0.01_dp
  real(dp), parameter, public :: surface_theta = 300
  real(dp), parameter :: gas_constant = 287, heat_capacity = 1004.5_dp, surface_pressure = 1e5_dp
  real(dp), parameter, public :: surface_density = surface_pressure/(gas_constant*surface_theta)
  real(dp), parameter :: viscosity(3) = [2000, 2000, 1]  ! m^2/s

  type :: resting
    real(dp) :: density, theta, theta_gradient
    real(dp) :: weight  ! rho theta, relative to the surface; the constraint is div(weight v) = 0
  end type

  !> The state at a quadrature point during one time step.
  type :: point
    type(resting) :: rest
    real(dp) :: per_dt, tau, per_density
    real(dp) :: new_velocity(3), streamline(3)
    real(dp) :: mean(0:mid_level, fields)  ! of the old and the new jets
    real(dp) :: force(3)                   ! grad p + g rho, per unit mass
    real(dp) :: residual(theta:w)
  end type

contains

  !> A hydrostatic atmosphere of constant buoyancy frequency.
  elemental function rest_at(z) result(rest)
    real(dp), intent(in) :: z
    type(resting) :: rest
    real(dp), parameter :: scale_height = gravity/buoyancy_frequency**2
    real(dp) :: exner

    rest%theta = surface_theta*exp(z/scale_height)
    rest%theta_gradient = rest%theta/scale_height
    exner = 1 - gravity*scale_height/heat_capacity*(1/surface_theta - 1/rest%theta)
    rest%weight = exner**(heat_capacity/gas_constant - 1)
    rest%density = surface_density*surface_theta*rest%weight/rest%theta
  end function

  !> The pressure is implicit, and everything else is taken half-way through the step. Buoyancy acts at mid-level,
  !> where it can cancel the vertical gradient of a trilinear pressure exactly.
  pure function point_at(new, old, rest, extent, dt) result(at)
    real(dp), intent(in) :: new(0:mid_level, fields), old(0:mid_level, fields), extent(3), dt
    type(resting), intent(in) :: rest
    type(point) :: at

    at%rest = rest
    at%per_dt = 1/dt
    at%tau = 0.5_dp/sqrt(at%per_dt**2 + sum((old(0, u:w)/extent)**2))  ! Shakib's
    at%streamline = at%tau*old(0, u:w)
    at%new_velocity = new(0, u:w)
    at%mean = (new + old)/2
    at%per_density = 1/(rest%density + at%mean(0, density))
    at%force = new(1:3, pressure)*at%per_density
    at%force(3) = at%force(3) + gravity*at%mean(mid_level, density)*at%per_density
    at%residual = (new(0, theta:w) - old(0, theta:w))*at%per_dt + advection(at%mean, at%mean) + restoring(at, at%mean)
    at%residual(u:w) = at%residual(u:w) + at%force
  end function

  !> What multiplies a test function (0) and its gradient (1:3) in each equation.
  pure function weak_form(at) result(flux)
    type(point), intent(in) :: at
    real(dp) :: flux(0:3, theta:pressure)

    flux = tested(at, at%residual, at%mean, at%new_velocity)
  end function

  !> The derivative of weak_form for a change of the new jets.
  pure function weak_form_change(at, change) result(flux)
    type(point), intent(in) :: at
    real(dp), intent(in) :: change(0:mid_level, fields)
    real(dp) :: flux(0:3, theta:pressure), mean(0:mid_level, fields), residual(theta:w)

    mean = change/2
    residual = change(0, theta:w)*at%per_dt + advection(mean, at%mean) + advection(at%mean, mean) + restoring(at, mean)
    residual(u:w) = residual(u:w) + (change(1:3, pressure) - at%force*mean(0, density))*at%per_density
    residual(w) = residual(w) + gravity*mean(mid_level, density)*at%per_density
    flux = tested(at, residual, mean, change(0, u:w))
  end function

  pure function advection(carrier, carried) result(rate)
    real(dp), intent(in) :: carrier(0:mid_level, fields), carried(0:mid_level, fields)
    real(dp) :: rate(theta:w)

    rate = carrier(0, u)*carried(1, theta:w) + carrier(0, v)*carried(2, theta:w) + carrier(0, w)*carried(3, theta:w)
  end function

  !> Stratification and rotation.
  pure function restoring(at, jets) result(rate)
    type(point), intent(in) :: at
    real(dp), intent(in) :: jets(0:mid_level, fields)
    real(dp) :: rate(theta:w)

    rate = [at%rest%theta_gradient*jets(0, w), -coriolis*jets(0, v), coriolis*jets(0, u), 0.0_dp]
  end function

  !> Galerkin's terms, with streamline upwinding (SUPG) and pressure stabilisation (PSPG). It is linear in the arrays.
  pure function tested(at, residual, mean, new_velocity) result(flux)
    type(point), intent(in) :: at
    real(dp), intent(in) :: residual(theta:w), mean(0:mid_level, fields), new_velocity(3)
    real(dp) :: flux(0:3, theta:pressure)
    integer :: field

    do field = theta, w
      flux(0, field) = residual(field)
      flux(1:3, field) = at%streamline*residual(field)
      if (field /= theta) flux(1:3, field) = flux(1:3, field) + viscosity*mean(1:3, field)
    end do
    flux(0, pressure) = 0
    flux(1:3, pressure) = at%rest%weight*(at%tau*residual(u:w) - new_velocity)
  end function
end module cyclone_equations
