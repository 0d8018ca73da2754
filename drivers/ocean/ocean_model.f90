!> The coefficients of the shallow-water equations on Arakawa's C grid.
!> Index (i, j) names a cell, its east face, its north face and its north-east corner.
module ocean_model
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use ocean_bands, only: band, split_into_bands
  use ocean_ranks, only: fail
  use ocean_relief, only: degree, relief
  use ocean_settings, only: settings
  use ocean_text, only: text
  implicit none
  private
  public :: build_model, follow_sea_level, free_surface_stencil

  real(dp), parameter, public :: gravity = 9.81_dp, day = 86400
  real(dp), parameter :: radius = 6371e3_dp, rotation = 7.2921e-5_dp, density = 1025

  !> What belongs to the east or to the north faces. All of it is 0 at a coast.
  type, public :: faces
    real(dp), allocatable :: depth(:, :)
    real(dp), allocatable :: weight(:, :)          ! depth * length / distance between the two cells
    real(dp), allocatable :: inverse_weight(:, :)  ! turns transport into velocity * distance
    real(dp), allocatable :: retained(:, :)        ! the share of the transport that drag leaves after a substep
  end type

  type, public :: model
    type(band) :: band
    integer :: steps, substeps
    real(dp) :: time_step, viscosity, bottom_drag
    logical :: nonlinear                      ! the depths include the sea level
    real(dp), allocatable :: depth(:, :)      ! of the cells at rest
    real(dp), allocatable :: east_aspect(:), north_aspect(:)  ! of each row: a face's length / distance
    real(dp), allocatable :: planetary(:)     ! f / 4 at each row of corners
    type(faces) :: east, north
    real(dp), allocatable :: area(:, :)       ! of wet cells
    real(dp), allocatable :: wind(:, :)       ! its force on the eastward transport
    real(dp), allocatable :: coriolis(:, :)   ! f / (4 depth) at corners
    real(dp), allocatable :: stiffness(:, :)  ! viscosity * depth / area at corners
  end type

contains

  !> Collective.
  function build_model(floor, chosen) result(ocean)
    type(relief), intent(in) :: floor
    type(settings), intent(in) :: chosen
    type(model) :: ocean
    real(dp) :: dy, dx(floor%ny), dx_north(floor%ny)
    integer :: j

    ocean%band = split_into_bands(floor)
    call choose_steps(floor, chosen, ocean)
    call ocean%band%require_fields(16)
    dy = radius*floor%dlat*degree
    dx = [(radius*floor%dlon*degree*cos(degree*floor%latitude(j)), j=1, floor%ny)]
    dx_north = [(radius*floor%dlon*degree*cos(degree*min(floor%latitude(j) + floor%dlat/2, 89.5_dp)), j=1, floor%ny)]
    ocean%viscosity = chosen%viscosity
    if (ocean%viscosity < 0) ocean%viscosity = 2*rotation/radius*maxval(dx)**3  ! Munk's layer is one cell wide
    ocean%bottom_drag = chosen%bottom_drag
    ocean%nonlinear = chosen%free_surface == 'nonlinear'
    ocean%east_aspect = dy/dx
    ocean%north_aspect = dx_north/dy

    associate (mine => ocean%band, first => ocean%band%first, last => ocean%band%last, nx => floor%nx)
      call mine%new_field(ocean%depth)
      ocean%depth(1:nx, first:last) = floor%depth(:, first:last)
      call mine%fill_halo(ocean%depth)
      call allocate_faces(mine, ocean%east)
      call allocate_faces(mine, ocean%north)
      call set_faces(ocean, (ocean%depth))
      call mine%new_field(ocean%area)
      call mine%new_field(ocean%wind)
      do j = first, last
        where (ocean%depth(1:nx, j) > 0) ocean%area(1:nx, j) = dx(j)*dy
        where (ocean%east%depth(:, j) > 0) ocean%wind(:, j) = dy*chosen%wind_stress*wind_profile(floor%latitude(j))/density
      end do
    end associate
    call build_corners(floor, dy, ocean)
  end function

  subroutine allocate_faces(mine, side)
    type(band), intent(in) :: mine
    type(faces), intent(out) :: side

    call mine%new_field(side%depth)
    allocate (side%weight, side%inverse_weight, side%retained, source=side%depth)
  end subroutine

  !> Collective. A face is as deep as the shallower of its two cells.
  subroutine set_faces(ocean, depth)
    type(model), intent(inout) :: ocean
    real(dp), intent(in) :: depth(0:, ocean%band%first - 1:)

    call set_side(1, 0, ocean%east_aspect, ocean%east)
    call set_side(0, 1, ocean%north_aspect, ocean%north)
  contains
    subroutine set_side(di, dj, aspect, side)
      integer, intent(in) :: di, dj
      real(dp), intent(in) :: aspect(:)
      type(faces), intent(inout) :: side
      integer :: j

      associate (nx => ocean%band%nx)
        do j = ocean%band%first, ocean%band%last
          side%depth(1:nx, j) = min(depth(1:nx, j), depth(1 + di:nx + di, j + dj))
          side%weight(1:nx, j) = side%depth(1:nx, j)*aspect(j)
        end do
      end associate
      call ocean%band%fill_halo(side%depth)
      call ocean%band%fill_halo(side%weight)
      where (side%depth > 0)
        side%inverse_weight = 1/side%weight
        side%retained = side%depth/(side%depth + ocean%bottom_drag*ocean%time_step/ocean%substeps)
      end where
    end subroutine
  end subroutine

  !> Collective. The non-linear free surface: the depths include the sea level. No cell falls dry.
  subroutine follow_sea_level(ocean, sea_level)
    type(model), intent(inout) :: ocean
    real(dp), intent(in) :: sea_level(:, :)
    real(dp), parameter :: least_share = 0.1_dp  ! of the depth at rest

    call set_faces(ocean, merge(max(ocean%depth + sea_level, least_share*ocean%depth), 0.0_dp, ocean%depth > 0))
    call set_coriolis(ocean)
  end subroutine

  !> Gravity waves set no limit, but the surface slope is held fixed while the flow turns, by f * time_step radians.
  subroutine choose_steps(floor, chosen, ocean)
    type(relief), intent(in) :: floor
    type(settings), intent(in) :: chosen
    type(model), intent(inout) :: ocean
    real(dp), parameter :: widest_turn = 1.3_dp, turn_per_substep = 0.4_dp
    real(dp) :: f

    f = 2*rotation*maxval(abs(sin(degree*floor%latitude([1, floor%ny]))))
    ocean%time_step = chosen%time_step
    if (ocean%time_step == 0) ocean%time_step = max(1.0_dp, anint(7200*min(1.0_dp, floor%dlon, floor%dlat)))
    if (f*ocean%time_step > widest_turn) then
      call fail('time_step is '//text(ocean%time_step)//' s, but the Coriolis force allows at most '// &
                text(int(widest_turn/f))//' s on this grid')
    end if
    if (chosen%days*day > 1e9_dp*ocean%time_step) call fail('days and time_step make more than 1e9 steps')
    ocean%steps = max(1, nint(chosen%days*day/ocean%time_step))
    ocean%substeps = max(1, ceiling(f*ocean%time_step/turn_per_substep))
  end subroutine

  !> Coriolis takes a corner's deepest face and viscosity its shallowest, so that steep slopes speed up neither.
  subroutine build_corners(floor, dy, ocean)
    type(relief), intent(in) :: floor
    real(dp), intent(in) :: dy
    type(model), intent(inout) :: ocean
    real(dp) :: depths(4), latitude, dx, stable_viscosity
    integer :: i, j

    call ocean%band%new_field(ocean%coriolis)
    call ocean%band%new_field(ocean%stiffness)
    allocate (ocean%planetary(ocean%band%first - 1:ocean%band%last))
    do j = ocean%band%first - 1, ocean%band%last
      latitude = degree*max(-89.5_dp, min(floor%latitude(j) + floor%dlat/2, 89.5_dp))
      dx = radius*floor%dlon*degree*cos(latitude)
      ocean%planetary(j) = 2*rotation*sin(latitude)/4
      stable_viscosity = 1/(ocean%time_step*(4/dx**2 + 4/dy**2))
      do i = 0, floor%nx
        depths = [ocean%east%depth(i, j:j + 1), ocean%north%depth(i:i + 1, j)]
        if (all(depths == 0)) cycle
        ocean%stiffness(i, j) = min(ocean%viscosity, stable_viscosity)*minval(depths, depths > 0)/(dx*dy)
      end do
    end do
    call set_coriolis(ocean)
  end subroutine

  subroutine set_coriolis(ocean)
    type(model), intent(inout) :: ocean
    real(dp) :: deepest
    integer :: i, j

    do j = ocean%band%first - 1, ocean%band%last
      do i = 0, ocean%band%nx
        deepest = max(ocean%east%depth(i, j), ocean%east%depth(i, j + 1), ocean%north%depth(i, j), ocean%north%depth(i + 1, j))
        if (deepest > 0) ocean%coriolis(i, j) = ocean%planetary(j)/deepest
      end do
    end do
  end subroutine

  !> An idealised eastward stress, 1 in the northern westerlies: smooth arcs between the extremes of the wind belts.
  pure real(dp) function wind_profile(latitude) result(stress)
    real(dp), intent(in) :: latitude
    real(dp), parameter :: at(*) = [-90, -72, -50, -16, 2, 16, 40, 62, 90]
    real(dp), parameter :: extreme(*) = [0.0_dp, -0.3_dp, 1.2_dp, -0.7_dp, -0.25_dp, -0.8_dp, 1.0_dp, -0.5_dp, 0.0_dp]
    integer :: k

    k = count(at(:size(at) - 1) <= latitude)
    stress = extreme(k) + (extreme(k + 1) - extreme(k))*sin(90*degree*(latitude - at(k))/(at(k + 1) - at(k)))**2
  end function

  !> area / (g dt^2) x + sum over faces of weight (x - x beyond), as planes: centre, west, east, south, north.
  pure function free_surface_stencil(ocean) result(stencil)
    type(model), intent(in) :: ocean
    real(dp), allocatable :: stencil(:, :, :)

    associate (first => ocean%band%first, last => ocean%band%last, nx => ocean%band%nx)
      allocate (stencil(0:nx + 1, first - 1:last + 1, 5), source=0.0_dp)
      stencil(1:nx, first:last, 2) = -ocean%east%weight(0:nx - 1, first:last)
      stencil(1:nx, first:last, 3) = -ocean%east%weight(1:nx, first:last)
      stencil(1:nx, first:last, 4) = -ocean%north%weight(1:nx, first - 1:last - 1)
      stencil(1:nx, first:last, 5) = -ocean%north%weight(1:nx, first:last)
    end associate
    stencil(:, :, 1) = ocean%area/(gravity*ocean%time_step**2) - sum(stencil(:, :, 2:), 3)
  end function
end module ocean_model
