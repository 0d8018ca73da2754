!> Lets keel_limex write to the Fortran units that its options name.
module keel_limex_output
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: write_line

contains

  !> A unit that cannot be written to must not end the integration.
  subroutine write_line(unit, text, length) bind(c, name='keel_f_write_line')
    integer(c_int), value, intent(in) :: unit, length
    character(kind=c_char), intent(in) :: text(length)
    integer :: ignored

    write (unit, '(*(a))', iostat=ignored) text
  end subroutine
end module keel_limex_output
