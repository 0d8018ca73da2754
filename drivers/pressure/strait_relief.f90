!> The depth of the Luzon Strait, from one of NOAA's ETOPO files.
module strait_relief
  use netcdf
  implicit none
  private
  public :: strait_depth

  real(8), parameter, public :: strait_width = 192d3  ! metres
  real(8), parameter :: west = 120, south = 19, span = 2  ! degrees

contains

  !> In metres on n x n cells, by bilinear interpolation. Land has depth 0.
  function strait_depth(path, n) result(depth)
    character(*), intent(in) :: path
    integer, intent(in) :: n
    real(8) :: depth(n, n)
    real(8), allocatable :: height(:, :)
    real(8) :: x(n), y(n), corner(2, 2), s, t
    integer :: file, rose, dimensions(nf90_max_var_dims), first(2), i, j

    call check(nf90_open(path, nf90_nowrite, file))
    call check(nf90_inq_varid(file, 'ROSE', rose))
    call check(nf90_inquire_variable(file, rose, dimids=dimensions))
    x = places_on_axis(dimensions(1), west)
    y = places_on_axis(dimensions(2), south)
    first = int([x(1), y(1)])
    allocate (height(first(1):int(x(n)) + 1, first(2):int(y(n)) + 1))
    call check(nf90_get_var(file, rose, height, start=first))
    call check(nf90_close(file))
    do j = 1, n
      do i = 1, n
        corner = max(-height(int(x(i)):int(x(i)) + 1, int(y(j)):int(y(j)) + 1), 0d0)
        s = x(i) - int(x(i))
        t = y(j) - int(y(j))
        depth(i, j) = dot_product([1 - s, s], matmul(corner, [1 - t, t]))
      end do
    end do
    where (depth < 10) depth = 0

  contains

    !> Where the cells lie on an evenly spaced axis, counted in its points from 1.
    function places_on_axis(dimension, from) result(place)
      integer, intent(in) :: dimension
      real(8), intent(in) :: from
      real(8) :: place(n), degrees(2)
      character(nf90_max_name) :: name
      integer :: axis, k

      call check(nf90_inquire_dimension(file, dimension, name))
      call check(nf90_inq_varid(file, trim(name), axis))
      call check(nf90_get_var(file, axis, degrees))
      place = [(1 + (from + span*k/n - degrees(1))/(degrees(2) - degrees(1)), k=0, n - 1)]
    end function

    subroutine check(status)
      integer, intent(in) :: status

      if (status == nf90_noerr) return
      print '(4a)', 'cannot read the relief from ', path, ': ', trim(nf90_strerror(status))
      stop 2
    end subroutine
  end function
end module strait_relief
