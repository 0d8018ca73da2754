!> Lets the C interface call an ordinary Fortran subroutine.
module keel_callbacks
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: keel_apply, call_apply

  abstract interface
    !> Computes y from x on this rank's rows. All ranks call it together.
    subroutine keel_apply(x, y)
      import :: c_double
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: y(:)
    end subroutine
  end interface

  !> The library keeps a copy of this, and hands it to call_apply.
  type, public :: callback
    procedure(keel_apply), pointer, nopass :: apply => null()
    integer(c_int64_t) :: length = 0
  end type

contains

  recursive function call_apply(context, x, y) bind(c, name='keel_f_call_apply') result(status)
    type(c_ptr), value, intent(in) :: context
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: y(*)
    integer(c_int) :: status
    type(callback), pointer :: kept

    call c_f_pointer(context, kept)
    call kept%apply(x(:kept%length), y(:kept%length))
    status = 0
  end function
end module keel_callbacks
