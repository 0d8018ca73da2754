!> Lets the C interface call an ordinary Fortran subroutine.
module keel_callbacks
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: keel_apply, new_context, call_context, release_context

  abstract interface
    !> Computes y from x on this rank's rows. All ranks call it together.
    subroutine keel_apply(x, y)
      import :: c_double
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: y(:)
    end subroutine
  end interface

  type :: callback
    procedure(keel_apply), pointer, nopass :: apply => null()
    integer(c_int64_t) :: length = 0
  end type

contains

  function new_context(apply, length) result(context)
    procedure(keel_apply) :: apply
    integer(c_int64_t), intent(in) :: length
    type(c_ptr) :: context
    type(callback), pointer :: kept

    allocate (kept)
    kept%apply => apply
    kept%length = length
    context = c_loc(kept)
  end function

  function call_context(context, x, y) bind(c, name='keel_f_call_context') result(status)
    type(c_ptr), value, intent(in) :: context
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: y(*)
    integer(c_int) :: status
    type(callback), pointer :: kept

    call c_f_pointer(context, kept)
    call kept%apply(x(:kept%length), y(:kept%length))
    status = 0
  end function

  subroutine release_context(context) bind(c, name='keel_f_release_context')
    type(c_ptr), value, intent(in) :: context
    type(callback), pointer :: kept

    call c_f_pointer(context, kept)
    deallocate (kept)
  end subroutine
end module keel_callbacks
