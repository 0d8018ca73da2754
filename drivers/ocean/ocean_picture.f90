!> Draws sea level and the stream function as filled contours, each with axes and a colour bar.
module ocean_picture
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use ocean_lettering
  use png, only: encode_png
  use ocean_ranks, only: fail
  use ocean_relief, only: relief
  use ocean_text, only: quoted, text
  implicit none
  private
  public :: write_picture

  ! The palette: three plain colours, a shade for each interval, and a darker one for its contour.
  integer, parameter :: paper = 0, ink = 1, land = 2, first_shade = 3, shades = 20
  ! The contours on each side of zero, in units of the first. They spread out, so that weak and strong gyres both show.
  real(dp), parameter :: contours(shades/2 - 1) = [1, 2, 3, 5, 7, 10, 15, 20, 30]
  real(dp), parameter :: edges(shades - 1) = [-contours(size(contours):1:-1), 0.0_dp, contours]
  ! In pixels.
  integer, parameter :: widest = 1080, tallest = 480, left = 84, right = 140, above = 40, below = 36, tick = 5

  !> The part of the globe that a map shows, in degrees.
  type :: window
    real(dp) :: west, north, pixel
    integer :: width, height
  end type

contains

  subroutine write_picture(path, floor, days, sea_level, psi)
    character(*), intent(in) :: path
    type(relief), intent(in) :: floor
    real(dp), intent(in) :: days, sea_level(:, :), psi(:, :)
    type(window) :: view
    integer, allocatable :: pixels(:, :)
    character(300) :: reason
    integer :: panel, unit, status

    view = window_on(floor)
    panel = above + view%height + below
    allocate (pixels(left + max(view%width, widest/2) + right, 2*panel), source=paper)
    call draw_panel(pixels(:, :panel), view, floor, 100*sea_level, 'sea level (cm) on day '//text(anint(100*days)/100))
    call draw_panel(pixels(:, panel + 1:), view, floor, 1e-6_dp*psi, 'stream function (sverdrups), clockwise round red')
    open (newunit=unit, file=path, access='stream', action='write', status='replace', iostat=status, iomsg=reason)
    if (status == 0) write (unit, iostat=status, iomsg=reason) encode_png(pixels, palette())
    if (status == 0) close (unit, iostat=status, iomsg=reason)
    if (status /= 0) call fail('cannot write '//quoted(path)//': '//trim(reason))
  end subroutine

  !> A globe is cut through Africa, which leaves each ocean whole.
  pure function window_on(floor) result(view)
    type(relief), intent(in) :: floor
    type(window) :: view

    view%west = merge(25.0_dp, floor%west - floor%dlon/2, floor%cyclic)
    view%north = floor%latitude(floor%ny) + floor%dlat/2
    view%pixel = max(floor%nx*floor%dlon/widest, floor%ny*floor%dlat/tallest)
    view%width = max(1, nint(floor%nx*floor%dlon/view%pixel))
    view%height = max(6*shades, nint(floor%ny*floor%dlat/view%pixel))
  end function

  subroutine draw_panel(pixels, view, floor, field, title)
    integer, intent(inout) :: pixels(:, :)
    type(window), intent(in) :: view
    type(relief), intent(in) :: floor
    real(dp), intent(in) :: field(:, :)
    character(*), intent(in) :: title
    real(dp) :: interval

    interval = first_contour(pack(abs(field), floor%depth > 0))
    pixels(left:left + view%width + 1, above:above + view%height + 1) = ink
    pixels(left + 1:left + view%width, above + 1:above + view%height) = with_contours(shaded(view, floor, field/interval))
    call draw_text(pixels, left, above/2, flush_left, title, ink)
    call draw_axes(pixels, view)
    call draw_colour_bar(pixels(left + view%width + 20:, :), view%height, interval)
  end subroutine

  !> The shades cover most of the sea, but not the extremes in shallow bays.
  pure real(dp) function first_contour(magnitudes) result(interval)
    real(dp), intent(in) :: magnitudes(:)
    real(dp) :: reach

    reach = maxval(magnitudes)
    interval = 1
    if (reach < 1e-30_dp) return
    do while (count(magnitudes > 0.9_dp*reach) < 0.05_dp*count(magnitudes > 0))
      reach = 0.9_dp*reach
    end do
    interval = round_up(reach/maxval(contours), [real(dp) :: 1, 2, 3, 5, 10])
  end function

  !> To one of the mantissas times a power of ten.
  pure real(dp) function round_up(number, mantissas)
    real(dp), intent(in) :: number, mantissas(:)
    real(dp) :: power

    power = 10.0_dp**floor(log10(number))
    round_up = power*mantissas(min(size(mantissas), 1 + count(power*mantissas < number)))
  end function

  !> Interpolates bilinearly between wet cells. `levels` is the field in units of the first contour.
  pure function shaded(view, grid, levels) result(map)
    type(window), intent(in) :: view
    type(relief), intent(in) :: grid
    real(dp), intent(in) :: levels(:, :)
    integer :: map(view%width, view%height)
    real(dp) :: x, y, weights(2, 2)
    integer :: column, row, i(2), j(2)

    map = paper
    do row = 1, view%height
      y = 1 + (view%north - (row - 0.5_dp)*view%pixel - grid%south)/grid%dlat
      if (y < 0.5_dp) exit
      j = min(max(floor(y) + [0, 1], 1), grid%ny)
      y = y - floor(y)
      do column = 1, view%width
        x = 1 + (view%west + (column - 0.5_dp)*view%pixel - grid%west)/grid%dlon
        i = floor(x) + [0, 1]
        i = merge(modulo(i - 1, grid%nx) + 1, min(max(i, 1), grid%nx), grid%cyclic)
        x = x - floor(x)
        map(column, row) = land
        if (grid%depth(i(1 + nint(x)), j(1 + nint(y))) == 0) cycle
        weights = merge(reshape([(1 - x)*(1 - y), x*(1 - y), (1 - x)*y, x*y], [2, 2]), 0.0_dp, grid%depth(i, j) > 0)
        map(column, row) = first_shade + count(edges <= sum(weights*levels(i, j))/sum(weights))
      end do
    end do
  end function

  pure function with_contours(map) result(lined)
    integer, intent(in) :: map(:, :)
    integer :: lined(size(map, 1), size(map, 2))

    lined = merge(map + shades, map, differs(eoshift(map, 1, land, 1)) .or. differs(eoshift(map, 1, land, 2)))
  contains
    pure function differs(neighbour)
      integer, intent(in) :: neighbour(:, :)
      logical :: differs(size(map, 1), size(map, 2))

      differs = map /= neighbour .and. min(map, neighbour) >= first_shade
    end function
  end function

  pure subroutine draw_axes(pixels, view)
    integer, intent(inout) :: pixels(:, :)
    type(window), intent(in) :: view
    real(dp), parameter :: mantissas(*) = [1, 2, 3, 6, 10]
    real(dp) :: step
    integer :: k, at

    step = round_up(110*view%pixel, mantissas)
    do k = ceiling(view%west/step), floor((view%west + view%width*view%pixel)/step)
      at = left + nint((k*step - view%west)/view%pixel)
      pixels(at, above + view%height + 1:above + view%height + tick) = ink
      call draw_text(pixels, at, above + view%height + 18, centred, bearing(modulo(k*step + 180, 360.0_dp) - 180, 'WE'), ink)
    end do
    step = round_up(55*view%pixel, mantissas)
    do k = ceiling(max(view%north - view%height*view%pixel, -90.0_dp)/step), floor(view%north/step)
      at = above + nint((view%north - k*step)/view%pixel)
      pixels(left - tick:left, at) = ink
      call draw_text(pixels, left - 2*tick, at, flush_right, bearing(k*step, 'SN'), ink)
    end do
  end subroutine

  pure function bearing(degrees, sides) result(label)
    real(dp), intent(in) :: degrees
    character(2), intent(in) :: sides
    character(:), allocatable :: label

    label = text(abs(degrees))
    if (degrees /= 0 .and. abs(degrees) /= 180) label = label//merge(sides(1:1), sides(2:2), degrees < 0)
  end function

  pure subroutine draw_colour_bar(pixels, height, interval)
    integer, intent(inout) :: pixels(:, :)
    integer, intent(in) :: height
    real(dp), intent(in) :: interval
    integer, parameter :: width = 20
    integer :: k

    pixels(:width, above:above + height + 1) = ink
    do k = 0, shades - 1
      pixels(2:width - 1, edge(k + 1) + 1:edge(k)) = first_shade + k
    end do
    do k = 1, shades - 1, merge(1, 3, height >= 18*shades)
      pixels(width:width + tick, edge(k)) = ink
      call draw_text(pixels, width + 2*tick, edge(k), flush_left, text(edges(k)*interval), ink)
    end do
  contains
    pure integer function edge(shade)
      integer, intent(in) :: shade

      edge = above + height - shade*height/shades
    end function
  end subroutine

  !> From blue through white to red.
  pure function palette() result(colours)
    integer :: colours(3, 0:first_shade + 2*shades - 1)
    real(dp), parameter :: anchors(3, 0:4) = reshape([20, 55, 120, 90, 160, 210, 250, 250, 245, 240, 140, 90, 140, 15, 35], [3, 5])
    real(dp) :: position
    integer :: k

    colours(:, paper) = 255
    colours(:, ink) = 30
    colours(:, land) = [150, 148, 140]
    do k = 0, shades - 1
      position = 4*(k + 0.5_dp)/shades
      associate (from => anchors(:, int(position)), to => anchors(:, int(position) + 1))
        colours(:, first_shade + k) = nint(from + (position - int(position))*(to - from))
      end associate
      colours(:, first_shade + shades + k) = 2*colours(:, first_shade + k)/3
    end do
  end function
end module ocean_picture
