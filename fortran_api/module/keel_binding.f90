!> What the Fortran types share: their tickets, the passing of strings and arrays, and `stat` and `errmsg`.
!> Only the functions that return a string allocate, since Fortran aborts where that fails.
module keel_binding
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: conclude, figure_of, to_c, from_c, address, length, size64, leading, base_or_one
  public :: c_error_message, keel_f_describe, keel_f_free

  !> The kind of a ticket, which stands for an object of the library. A copy of it is harmless once that is freed.
  integer, parameter, public :: ticket_kind = c_int64_t

  !> A string, or a record that the library copies. It is passed by address: flang 19 for aarch64 cannot pass a type by value.
  type, bind(c), public :: c_bytes
    type(c_ptr) :: first
    integer(c_int64_t) :: size
  end type

  interface
    type(c_ptr) function c_error_message() bind(c, name='keel_error_message')
      import
    end function

    integer(c_int) function keel_f_get(ticket, name, figure) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: ticket
      type(c_bytes), intent(in) :: name
      real(c_double), intent(inout) :: figure
    end function

    type(c_ptr) function keel_f_describe(ticket) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: ticket
    end function

    subroutine keel_f_free(ticket) bind(c)
      import
      integer(ticket_kind), intent(inout) :: ticket
    end subroutine

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value, intent(in) :: text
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
    if (present(errmsg)) call copy_from_c(c_error_message(), errmsg)
    if (present(stat)) return
    write (error_unit, '(2a)') 'keel: ', from_c(c_error_message())
    flush (error_unit)
    error stop 1
  end subroutine

  !> The body of every `get`. A failure gives 0.
  real(c_double) function figure_of(ticket, name, stat, errmsg) result(figure)
    integer(ticket_kind), intent(in) :: ticket
    character(*), intent(in), target :: name
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    figure = 0
    call conclude(keel_f_get(ticket, to_c(name), figure), stat, errmsg)
  end function

  !> An absent string is an empty one.
  type(c_bytes) function to_c(text)
    character(*), intent(in), target, optional :: text

    to_c = c_bytes(c_null_ptr, 0)
    if (.not. present(text)) return
    if (len(text) > 0) to_c = c_bytes(c_loc(text(1:1)), len(text, c_int64_t))
  end function

  function from_c(terminated) result(text)
    type(c_ptr), intent(in) :: terminated
    character(:), allocatable :: text
    integer(c_size_t) :: letters

    letters = strlen(terminated)
    allocate (character(letters) :: text)
    call copy_from_c(terminated, text)
  end function

  !> Cuts or pads, as assignment does.
  subroutine copy_from_c(terminated, text)
    type(c_ptr), intent(in) :: terminated
    character(*), intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: k

    call c_f_pointer(terminated, letters, [strlen(terminated)])
    text = ''
    do k = 1, min(size(letters), len(text))
      text(k:k) = letters(k)
    end do
  end subroutine

  !> Null for an absent array. An empty one has an address that is never read.
  type(c_ptr) function address(array)
    real(c_double), intent(in), contiguous, target, optional :: array(:)
    real(c_double), target, save :: nothing

    address = c_null_ptr
    if (.not. present(array)) return
    address = c_loc(nothing)
    if (length(array) > 0) address = c_loc(array)
  end function

  pure integer(c_int64_t) function length(array)
    real(c_double), intent(in), optional :: array(:)

    length = 0
    if (present(array)) length = size(array, kind=c_int64_t)
  end function

  !> The number of elements of an array with the given shape.
  pure integer(c_int64_t) function size64(extents)
    integer, intent(in) :: extents(:)

    size64 = product(int(extents, c_int64_t))
  end function

  !> The first extent of an array with several, and 0 for a list.
  pure integer(c_int64_t) function leading(extents)
    integer, intent(in) :: extents(:)

    leading = merge(extents(1), 0, size(extents) > 1)
  end function

  pure integer(c_int) function base_or_one(base)
    integer(c_int), intent(in), optional :: base

    base_or_one = 1
    if (present(base)) base_or_one = base
  end function
end module keel_binding
