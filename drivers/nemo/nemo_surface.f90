!> The stand-in's dynamics: a tide on the real sea floor. The depths follow the sea level, as with NEMO's key_vvl,
!> so the matrix changes at every step. The folds join the last row of latitude to itself.
module nemo_surface
  use nemo_domain
  use nemo_elliptic
  use ocean_relief, only: degree, read_relief, relief
  use ocean_settings, only: settings
  implicit none
  private
  public :: global_depth, start_at_rest, begin_step, end_step

  real(wp), allocatable, public :: ssh(:, :)

  real(wp), parameter :: grav = 9.80665_wp, radius = 6371e3_wp, tau = 7200, tide_period = 44712
  real(wp), allocatable :: rest_depth(:, :), e1t(:, :), tide_cos(:, :), tide_sin(:, :)
  real(wp), allocatable :: u(:, :), v(:, :)          ! transports through the east and north faces
  real(wp), allocatable :: east(:, :), north(:, :)  ! their weights
  real(wp) :: e2t, time

contains

  !> Every `stride`th cell of a global relief, inside a rim. With jperio=2 only the northern hemisphere.
  function global_depth(path, stride, boundaries) result(depth)
    character(*), intent(in) :: path
    integer, intent(in) :: stride, boundaries
    real(wp), allocatable :: depth(:, :)
    type(relief) :: floor
    integer :: n, m

    floor = read_relief(settings(relief=path, relief_variable='', relief_positive='auto'))
    associate (kept => floor%depth(::stride, merge(floor%ny/2 + 1, 1, boundaries == 2)::stride))
      n = size(kept, 1) + 2
      m = size(kept, 2) + 2
      allocate (depth(n, m), source=0.0_wp)
      depth(2:n - 1, 2:m - 1) = kept
    end associate
    if (boundaries == 3 .or. boundaries == 4) depth([2, n/2 + 1], m - 1) = 0  ! the pivots
  end function

  !> `depth` is global, and has been through decompose.
  subroutine start_at_rest(depth)
    real(wp), intent(in) :: depth(:, :)
    real(wp), dimension(jpiglo, jpjglo) :: longitude, latitude
    real(wp) :: spacing
    integer :: k

    spacing = 360*degree/(jpiglo - 2)
    longitude = spread([(spacing*(k - 2), k=1, jpiglo)], 2, jpjglo)
    latitude = spread([(80*degree - spacing*(jpjglo - 0.5_wp - k), k=1, jpjglo)], 1, jpiglo)
    e2t = radius*spacing
    e1t = with_rim(e2t*cos(latitude))
    tide_cos = with_rim(0.25_wp*cos(latitude)*cos(2*longitude))
    tide_sin = with_rim(0.25_wp*cos(latitude)*sin(2*longitude))
    rest_depth = local_part(depth)
    ssh = 0*rest_depth
    u = ssh
    v = ssh
    east = ssh
    north = ssh
    time = 0
    call sol_init(depth)
  contains
    function with_rim(field) result(part)
      real(wp), intent(in) :: field(:, :)
      real(wp) :: part(jpi, jpj), whole(jpiglo, jpjglo)

      whole = field
      call lbc_global(whole)
      part = local_part(whole)
    end function
  end subroutine

  !> Leaves the matrix, the right-hand side and NEMO's guess ready for a solver.
  subroutine begin_step()
    real(wp) :: guess(jpi, jpj), phase
    integer :: i, j

    do j = 1, nlcj - 1
      do i = 1, nlci - 1
        if (face_depth(i + 1, j) > 0) east(i, j) = grav*tau**2*face_depth(i + 1, j)*2*e2t/(e1t(i, j) + e1t(i + 1, j))
        north(i, j) = grav*tau**2*face_depth(i, j + 1)*(e1t(i, j) + e1t(i, j + 1))/(2*e2t)
      end do
    end do
    call sol_mat(e1t*e2t, east, north)

    time = time + tau
    phase = 360*degree*time/tide_period
    call push_down_slope((ssh - tide_cos*cos(phase) + tide_sin*sin(phase))/tau)
    where (gcdmat > 0) gcb = (eoshift(u, -1, dim=1) - u + eoshift(v, -1, dim=2) - v)/gcdmat
    guess = 2*gcx - gcxb
    gcxb = gcx
    gcx(2:nlci - 1, 2:nlcj - 1) = guess(2:nlci - 1, 2:nlcj - 1)
  contains
    real(wp) function face_depth(i_beyond, j_beyond)
      integer, intent(in) :: i_beyond, j_beyond

      face_depth = min(rest_depth(i, j), rest_depth(i_beyond, j_beyond))
      if (face_depth > 0) face_depth = face_depth + (ssh(i, j) + ssh(i_beyond, j_beyond))/2
    end function
  end subroutine

  !> gcx is the rate at which the surface rises. Its halo is used as the solver left it.
  subroutine end_step()
    call push_down_slope(gcx)
    ssh = ssh + tau*gcx
  end subroutine

  subroutine push_down_slope(level)
    real(wp), intent(in) :: level(:, :)

    u = u - east*(eoshift(level, 1, dim=1) - level)
    v = v - north*(eoshift(level, 1, dim=2) - level)
  end subroutine
end module nemo_surface
