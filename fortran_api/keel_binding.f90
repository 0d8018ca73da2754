!> What the Fortran modules share: strings to and from C, and the handling of `stat` and `errmsg`.
module keel_binding
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: conclude, to_c, from_c, size64, leading

  interface
    function keel_error_message() bind(c) result(message)
      import :: c_ptr
      type(c_ptr) :: message
    end function

    function strlen(text) bind(c) result(length)
      import :: c_ptr, c_size_t
      type(c_ptr), value, intent(in) :: text
      integer(c_size_t) :: length
    end function
  end interface

contains

  !> Hands the status of a C call to the caller, or stops with its message if the caller left `stat` out.
  subroutine conclude(status, stat, errmsg)
    integer(c_int), intent(in) :: status
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (present(stat)) stat = status
    if (status == 0) return
    if (present(errmsg)) errmsg = from_c(keel_error_message())
    if (present(stat)) return
    write (error_unit, '(2a)') 'keel: ', from_c(keel_error_message())
    flush (error_unit)
    error stop 1
  end subroutine

  !> An absent string is an empty one.
  pure function to_c(text) result(terminated)
    character(*), intent(in), optional :: text
    character(kind=c_char, len=:), allocatable :: terminated

    terminated = c_null_char
    if (present(text)) terminated = trim(text)//c_null_char
  end function

  function from_c(terminated) result(text)
    type(c_ptr), intent(in) :: terminated
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: k

    call c_f_pointer(terminated, letters, [strlen(terminated)])
    allocate (character(size(letters)) :: text)
    do k = 1, size(letters)
      text(k:k) = letters(k)
    end do
  end function

  !> The number of elements of an array with the given shape.
  pure function size64(extents) result(elements)
    integer, intent(in) :: extents(:)
    integer(c_int64_t) :: elements

    elements = product(int(extents, c_int64_t))
  end function

  !> The first extent of an array with several, and 0 for a list.
  pure function leading(extents) result(extent)
    integer, intent(in) :: extents(:)
    integer(c_int64_t) :: extent

    extent = merge(extents(1), 0, size(extents) > 1)
  end function
end module keel_binding
