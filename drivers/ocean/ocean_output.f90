!> Writes the last state as netCDF that follows the CF conventions.
module ocean_output
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use netcdf
  use ocean_ranks, only: fail
  use ocean_relief, only: relief
  use ocean_text, only: quoted
  implicit none
  private
  public :: stream_function, write_netcdf

contains

  !> At cell centres, in m3/s: the eastward transport between a point and the northern edge.
  !> The flow goes clockwise round its maxima.
  pure function stream_function(floor, u) result(psi)
    type(relief), intent(in) :: floor
    real(dp), intent(in) :: u(:, :)
    real(dp), allocatable :: psi(:, :)
    real(dp) :: further_north(floor%nx), through_cell(floor%nx)
    integer :: j

    allocate (psi(floor%nx, floor%ny))
    further_north = 0
    do j = floor%ny, 1, -1
      through_cell = (u(:, j) + cshift(u(:, j), -1))/2
      psi(:, j) = further_north + through_cell/2
      further_north = further_north + through_cell
    end do
  end function

  subroutine write_netcdf(path, floor, relief_path, days, sea_level, psi)
    character(*), intent(in) :: path, relief_path
    type(relief), intent(in) :: floor
    real(dp), intent(in) :: days, sea_level(:, :), psi(:, :)
    integer :: file, axes(3), lon, lat, time, zos, stream, depth, k

    call check(nf90_create(path, ior(nf90_clobber, nf90_64bit_offset), file))
    call check(nf90_put_att(file, nf90_global, 'Conventions', 'CF-1.8'))
    call check(nf90_put_att(file, nf90_global, 'title', 'Wind-driven barotropic ocean'))
    call check(nf90_put_att(file, nf90_global, 'source', 'keel-ocean: linear shallow water with an implicit free surface'))
    call check(nf90_put_att(file, nf90_global, 'history', 'keel-ocean, from rest, on the relief '//relief_path))
    lon = new_axis('lon', floor%nx, 'longitude', 'degrees_east', 'X', axes(1))
    lat = new_axis('lat', floor%ny, 'latitude', 'degrees_north', 'Y', axes(2))
    time = new_axis('time', nf90_unlimited, 'time', 'days since 2000-01-01 00:00:00', 'T', axes(3))
    call check(nf90_put_att(file, time, 'calendar', 'standard'))
    zos = new_field('zos', axes, 'sea_surface_height_above_geoid', 'sea level', 'm')
    stream = new_field('psi', axes, 'ocean_barotropic_streamfunction', 'transport stream function', 'm3 s-1')
    depth = new_field('depth', axes(:2), 'sea_floor_depth_below_geoid', 'depth of the model', 'm')
    call check(nf90_enddef(file))

    call check(nf90_put_var(file, lon, floor%longitude([(k, k=1, floor%nx)])))
    call check(nf90_put_var(file, lat, floor%latitude([(k, k=1, floor%ny)])))
    call check(nf90_put_var(file, time, [days]))
    call check(nf90_put_var(file, zos, merge(sea_level, nf90_fill_double, floor%depth > 0)))
    call check(nf90_put_var(file, stream, merge(psi, nf90_fill_double, floor%depth > 0)))
    call check(nf90_put_var(file, depth, merge(floor%depth, nf90_fill_double, floor%depth > 0)))
    call check(nf90_close(file))
  contains
    integer function new_variable(name, dimensions, standard_name, long_name, units) result(variable)
      character(*), intent(in) :: name, standard_name, long_name, units
      integer, intent(in) :: dimensions(:)

      call check(nf90_def_var(file, name, nf90_double, dimensions, variable))
      call check(nf90_put_att(file, variable, 'standard_name', standard_name))
      call check(nf90_put_att(file, variable, 'long_name', long_name))
      call check(nf90_put_att(file, variable, 'units', units))
    end function

    integer function new_axis(name, length, standard_name, units, letter, dimension) result(variable)
      character(*), intent(in) :: name, standard_name, units, letter
      integer, intent(in) :: length
      integer, intent(out) :: dimension

      call check(nf90_def_dim(file, name, length, dimension))
      variable = new_variable(name, [dimension], standard_name, standard_name, units)
      call check(nf90_put_att(file, variable, 'axis', letter))
    end function

    integer function new_field(name, dimensions, standard_name, long_name, units) result(variable)
      character(*), intent(in) :: name, standard_name, long_name, units
      integer, intent(in) :: dimensions(:)

      variable = new_variable(name, dimensions, standard_name, long_name, units)
      call check(nf90_put_att(file, variable, '_FillValue', nf90_fill_double))
    end function

    subroutine check(status)
      integer, intent(in) :: status

      if (status /= nf90_noerr) call fail('cannot write '//quoted(path)//': '//trim(nf90_strerror(status)))
    end subroutine
  end subroutine
end module ocean_output
