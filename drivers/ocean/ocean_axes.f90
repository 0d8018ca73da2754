!> Recognises the longitudes and latitudes of a netCDF file, and puts them in ascending order.
module ocean_axes
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use ocean_dataset, only: dataset
  use ocean_text, only: is_one_of, quoted, text
  implicit none
  private
  public :: coordinate_of, direction_of, read_longitudes, read_latitudes

  integer, parameter, public :: eastward = 1, northward = 2

  !> Evenly spaced, ascending degrees.
  type, public :: axis
    real(dp) :: first = 0, spacing = 0
    logical :: cyclic = .false.
    integer, allocatable :: in_file(:)  ! where each point is stored
  end type

  !> How far a point may lie from its place, in spacings. It lets rounded and Gaussian coordinates pass.
  real(dp), parameter :: slack = 0.05_dp

contains

  !> eastward, northward, or 0 if the variable is neither a longitude nor a latitude.
  integer function direction_of(file, variable) result(direction)
    type(dataset), intent(in) :: file
    integer, intent(in) :: variable
    character(:), allocatable :: units, standard_name, letter

    units = file%words(variable, 'units')
    standard_name = file%words(variable, 'standard_name')
    letter = ''
    if (is_one_of(units, 'degree degrees')) letter = file%words(variable, 'axis')
    direction = 0
    if (index(standard_name, 'grid_') == 1) return  ! about a rotated pole
    if (is_one_of(file%name(variable), 'lon long longitude lons nav_lon') .or. letter == 'x') direction = eastward
    if (is_one_of(file%name(variable), 'lat latitude lats nav_lat') .or. letter == 'y') direction = northward
    if (is_one_of(units, 'degrees_east degree_east degrees_e degree_e degreese degreee') .or. &
        standard_name == 'longitude') direction = eastward
    if (is_one_of(units, 'degrees_north degree_north degrees_n degree_n degreesn degreen') .or. &
        standard_name == 'latitude') direction = northward
  end function

  !> The variable that gives a dimension's points in that direction, or 0.
  integer function coordinate_of(file, dimension, direction) result(variable)
    type(dataset), intent(in) :: file
    integer, intent(in) :: dimension, direction

    do variable = 1, file%variables
      associate (own => file%dimensions(variable))
        if (size(own) /= 1) cycle
        if (own(1) /= dimension) cycle
      end associate
      if (direction_of(file, variable) == direction) return
    end do
    variable = 0
  end function

  !> Keeps the rows within `limit` degrees of the equator.
  function read_latitudes(file, variable, limit) result(rows)
    type(dataset), intent(in) :: file
    integer, intent(in) :: variable
    real(dp), intent(in) :: limit
    type(axis) :: rows
    real(dp), allocatable :: degrees(:)
    integer :: k, n

    allocate (degrees, source=read_degrees(file, variable))
    n = size(degrees)
    if (any(abs(degrees) > 90.01_dp)) call file%refuse('the latitudes '//file%name(variable)//' go beyond 90 degrees')
    rows%in_file = [(k, k=1, n)]
    if (degrees(n) < degrees(1)) rows%in_file = rows%in_file(n:1:-1)
    rows%in_file = pack(rows%in_file, abs(degrees(rows%in_file)) <= limit + 1e-5_dp)
    if (size(rows%in_file) < 2) call file%refuse('fewer than two rows lie within latitude_limit = '//text(limit))
    call fit_evenly(file, variable, degrees(rows%in_file), rows)
  end function

  !> Longitudes count modulo 360. Columns that begin a second turn are dropped.
  function read_longitudes(file, variable) result(columns)
    type(dataset), intent(in) :: file
    integer, intent(in) :: variable
    type(axis) :: columns
    real(dp), allocatable :: degrees(:), unwound(:)
    integer :: k, n, full_turn

    allocate (degrees, source=read_degrees(file, variable))
    n = size(degrees)
    columns%in_file = [(k, k=1, n)]
    if (2*count(steps_east(degrees) > 180) > n - 1) columns%in_file = columns%in_file(n:1:-1)
    columns%in_file = joined_at_seam(degrees, columns%in_file)
    unwound = [degrees(columns%in_file(1)), steps_east(degrees(columns%in_file))]
    do k = 2, size(unwound)
      unwound(k) = unwound(k - 1) + unwound(k)
    end do
    call fit_evenly(file, variable, unwound, columns)

    columns%cyclic = (size(unwound) + 0.5_dp)*columns%spacing > 360
    if (.not. columns%cyclic) return
    full_turn = nint(360/columns%spacing)
    if (abs(360/columns%spacing - full_turn) > 4*slack) then
      call file%refuse('the longitudes circle the globe, but their spacing '//text(columns%spacing)//' does not divide 360')
    end if
    columns%in_file = columns%in_file(:full_turn)
    columns%spacing = 360.0_dp/full_turn
  end function

  pure function steps_east(degrees) result(steps)
    real(dp), intent(in) :: degrees(:)
    real(dp) :: steps(size(degrees) - 1)

    steps = modulo(degrees(2:) - degrees(:size(degrees) - 1), 360.0_dp)
  end function

  !> A region across the date line or Greenwich may be stored with its eastern part first.
  pure function joined_at_seam(degrees, order) result(joined)
    real(dp), intent(in) :: degrees(:)
    integer, intent(in) :: order(:)
    integer, allocatable :: joined(:)
    real(dp) :: steps(size(order) - 1), seam
    integer :: gap, last

    joined = order
    steps = steps_east(degrees(order))
    gap = maxloc(steps, 1)
    last = size(order)
    seam = modulo(degrees(order(1)) - degrees(order(last)), 360.0_dp)
    if (steps(gap) < 1.5_dp*minval(steps) .or. seam > 1.5_dp*minval(steps)) return
    if (seam < slack*minval(steps)) last = last - 1
    joined = [order(gap + 1:last), order(:gap)]
  end function

  function read_degrees(file, variable) result(degrees)
    type(dataset), intent(in) :: file
    integer, intent(in) :: variable
    real(dp), allocatable :: degrees(:)
    character(:), allocatable :: units

    units = file%words(variable, 'units')
    if (units /= '' .and. index(units, 'deg') == 0) then
      call file%refuse('the coordinate '//file%name(variable)//' is in '//quoted(units)//', not in degrees')
    end if
    degrees = file%values(variable)
    if (size(degrees) < 2) call file%refuse('the coordinate '//file%name(variable)//' has fewer than two points')
    if (.not. all(ieee_is_finite(degrees))) call file%refuse('the coordinate '//file%name(variable)//' has missing values')
  end function

  subroutine fit_evenly(file, variable, degrees, fitted)
    type(dataset), intent(in) :: file
    integer, intent(in) :: variable
    real(dp), intent(in) :: degrees(:)
    type(axis), intent(inout) :: fitted
    integer :: k, n

    n = size(degrees)
    fitted%first = degrees(1)
    fitted%spacing = (degrees(n) - degrees(1))/(n - 1)
    if (all(abs(degrees - fitted%first - fitted%spacing*[(k, k=0, n - 1)]) < slack*fitted%spacing)) return
    call file%refuse('the coordinate '//file%name(variable)//' is not evenly spaced: its steps run from '// &
                     text(minval(degrees(2:) - degrees(:n - 1)))//' to '//text(maxval(degrees(2:) - degrees(:n - 1)))// &
                     ' degrees. Regrid the relief first')
  end subroutine
end module ocean_axes
