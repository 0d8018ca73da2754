!> One time step, by incremental pressure correction:
!>   1. predict_transports: every force acts, with the old surface slope;
!>   2. the caller solves for the rise of the surface that balances the volume of each cell (backward Euler);
!>   3. correct_transports: the slope of that rise acts too.
!> A steady flow has no rise, so it satisfies the discrete equations whatever the time step.
module ocean_dynamics
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use ocean_model, only: day, gravity, model
  implicit none
  private
  public :: at_rest, predict_transports, convergence, correct_transports

  type, public :: state
    real(dp) :: time = 0
    real(dp), allocatable :: sea_level(:, :)
    real(dp), allocatable :: u(:, :), v(:, :)  ! m3/s through the east and north faces
    real(dp), allocatable, private :: stress(:, :), force_u(:, :), force_v(:, :)
  end type

contains

  function at_rest(ocean) result(now)
    type(model), intent(in) :: ocean
    type(state) :: now

    call ocean%band%new_field(now%sea_level)
    allocate (now%u, now%v, now%stress, now%force_u, now%force_v, source=now%sea_level)
  end function

  !> Coriolis and drag act in leapfrogging substeps (Stormer-Verlet) while the other forces are held.
  subroutine predict_transports(ocean, now)
    type(model), intent(in) :: ocean
    type(state), intent(inout) :: now
    real(dp) :: dt
    integer :: k

    call find_viscous_stress(ocean, now)
    call find_held_forces(ocean, now)
    dt = ocean%time_step/ocean%substeps
    call advance_u(ocean, now, dt, 0.5_dp)
    do k = 1, ocean%substeps
      call advance_v(ocean, now, dt)
      call advance_u(ocean, now, dt, merge(0.5_dp, 1.0_dp, k == ocean%substeps))
    end do
  end subroutine

  !> Viscosity acts on the circulation round each corner. Land holds the water still.
  subroutine find_viscous_stress(ocean, now)
    type(model), intent(in) :: ocean
    type(state), intent(inout) :: now
    integer :: i, j

    !$omp parallel do
    do j = ocean%band%first - 1, ocean%band%last
      do i = 0, ocean%band%nx
        now%stress(i, j) = ocean%stiffness(i, j)* &
                           (now%u(i, j)*ocean%east%inverse_weight(i, j) - now%u(i, j + 1)*ocean%east%inverse_weight(i, j + 1) + &
                            now%v(i + 1, j)*ocean%north%inverse_weight(i + 1, j) - now%v(i, j)*ocean%north%inverse_weight(i, j))
      end do
    end do
  end subroutine

  !> Surface slope, viscosity, and a wind that rises over the first days.
  subroutine find_held_forces(ocean, now)
    type(model), intent(in) :: ocean
    type(state), intent(inout) :: now
    real(dp) :: ramp
    integer :: i, j

    ramp = tanh((now%time + ocean%time_step)/(2*day))
    !$omp parallel do
    do j = ocean%band%first, ocean%band%last
      do i = 1, ocean%band%nx
        now%force_u(i, j) = -gravity*ocean%east%weight(i, j)*(now%sea_level(i + 1, j) - now%sea_level(i, j)) &
                            - (now%stress(i, j) - now%stress(i, j - 1)) + ramp*ocean%wind(i, j)
        now%force_v(i, j) = -gravity*ocean%north%weight(i, j)*(now%sea_level(i, j + 1) - now%sea_level(i, j)) &
                            + (now%stress(i, j) - now%stress(i - 1, j))
      end do
    end do
  end subroutine

  !> Takes that share of a substep. The Coriolis term is Sadourny's form that conserves energy.
  subroutine advance_u(ocean, now, dt, share)
    type(model), intent(in) :: ocean
    type(state), intent(inout) :: now
    real(dp), intent(in) :: dt, share
    real(dp) :: turning, advanced
    integer :: i, j

    !$omp parallel do private(turning, advanced)
    do j = ocean%band%first, ocean%band%last
      do i = 1, ocean%band%nx
        turning = ocean%coriolis(i, j)*(now%v(i, j) + now%v(i + 1, j)) + &
                  ocean%coriolis(i, j - 1)*(now%v(i, j - 1) + now%v(i + 1, j - 1))
        advanced = ocean%east%retained(i, j)*(now%u(i, j) + dt*(now%force_u(i, j) + ocean%east%weight(i, j)*turning))
        now%u(i, j) = now%u(i, j) + share*(advanced - now%u(i, j))
      end do
    end do
    call ocean%band%fill_halo(now%u)
  end subroutine

  subroutine advance_v(ocean, now, dt)
    type(model), intent(in) :: ocean
    type(state), intent(inout) :: now
    real(dp), intent(in) :: dt
    real(dp) :: turning
    integer :: i, j

    !$omp parallel do private(turning)
    do j = ocean%band%first, ocean%band%last
      do i = 1, ocean%band%nx
        turning = ocean%coriolis(i, j)*(now%u(i, j) + now%u(i, j + 1)) + &
                  ocean%coriolis(i - 1, j)*(now%u(i - 1, j) + now%u(i - 1, j + 1))
        now%v(i, j) = ocean%north%retained(i, j)*(now%v(i, j) + dt*(now%force_v(i, j) - ocean%north%weight(i, j)*turning))
      end do
    end do
    call ocean%band%fill_halo(now%v)
  end subroutine

  !> The right-hand side for free_surface_stencil: the net inflow of each cell over g dt.
  subroutine convergence(ocean, now, b)
    type(model), intent(in) :: ocean
    type(state), intent(in) :: now
    real(dp), intent(inout), contiguous :: b(0:, ocean%band%first - 1:)
    real(dp) :: factor
    integer :: i, j

    factor = 1/(gravity*ocean%time_step)
    !$omp parallel do
    do j = ocean%band%first, ocean%band%last
      do i = 1, ocean%band%nx
        b(i, j) = factor*(now%u(i - 1, j) - now%u(i, j) + now%v(i, j - 1) - now%v(i, j))
      end do
    end do
  end subroutine

  subroutine correct_transports(ocean, now, rise)
    type(model), intent(in) :: ocean
    type(state), intent(inout) :: now
    real(dp), intent(inout), contiguous :: rise(0:, ocean%band%first - 1:)
    integer :: i, j

    call ocean%band%fill_halo(rise)
    !$omp parallel do
    do j = ocean%band%first, ocean%band%last
      do i = 1, ocean%band%nx
        now%u(i, j) = now%u(i, j) - gravity*ocean%time_step*ocean%east%weight(i, j)*(rise(i + 1, j) - rise(i, j))
        now%v(i, j) = now%v(i, j) - gravity*ocean%time_step*ocean%north%weight(i, j)*(rise(i, j + 1) - rise(i, j))
      end do
    end do
    call ocean%band%fill_halo(now%u)
    call ocean%band%fill_halo(now%v)
    now%sea_level = now%sea_level + rise
    now%time = now%time + ocean%time_step
  end subroutine
end module ocean_dynamics
