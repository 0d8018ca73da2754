!> The Newton solver of module keel.
module keel_newtons
  use, intrinsic :: iso_c_binding
  use keel_binding, only: conclude, leading, size64, to_c
  use keel_matrices, only: keel_matrix
  implicit none
  private
  public :: keel_newton_function

  abstract interface
    !> Writes F(x), or the values of its Jacobian as the matrix's `update` takes them. All ranks call it together.
    !> status is 0, negative to stop, or positive if x lies outside the domain of F.
    subroutine keel_newton_function(x, output, status)
      import :: c_double, c_int
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: output(:)
      integer(c_int), intent(out) :: status
    end subroutine
  end interface

  type :: equations
    procedure(keel_newton_function), pointer, nopass :: residual => null(), jacobian => null()
    integer(c_int64_t) :: unknowns = 0, values = 0
  end type

  type, public :: keel_newton
    !> The keel_newton pointer of the C interface.
    type(c_ptr) :: handle = c_null_ptr
    type(equations), pointer, private :: given => null()
  contains
    procedure :: create, get, iterations, free
    !> x holds the guess, then the answer. The callbacks see a plane as a list.
    generic :: solve => solve_list, solve_plane
    procedure, private :: solve_list, solve_plane
  end type

  interface
    integer(c_int) function keel_newton_create(matrix, residual, jacobian, context, options, newton) bind(c)
      import :: c_char, c_funptr, c_int, c_ptr
      type(c_ptr), value, intent(in) :: matrix, context
      type(c_funptr), value, intent(in) :: residual, jacobian
      character(kind=c_char), intent(in) :: options(*)
      type(c_ptr), intent(out) :: newton
    end function

    subroutine keel_f_newton_sizes(newton, unknowns, values) bind(c)
      import :: c_int64_t, c_ptr
      type(c_ptr), value, intent(in) :: newton
      integer(c_int64_t), intent(out) :: unknowns, values
    end subroutine

    integer(c_int) function keel_f_newton_solve(newton, x, length, first_extent) bind(c)
      import :: c_double, c_int, c_int64_t, c_ptr
      type(c_ptr), value, intent(in) :: newton
      real(c_double), intent(inout) :: x(*)
      integer(c_int64_t), value, intent(in) :: length, first_extent
    end function

    integer(c_int) function keel_newton_get(newton, name, figure) bind(c)
      import :: c_char, c_double, c_int, c_ptr
      type(c_ptr), value, intent(in) :: newton
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: figure
    end function

    integer(c_int) function keel_newton_free(newton) bind(c)
      import :: c_int, c_ptr
      type(c_ptr), intent(inout) :: newton
    end function
  end interface

contains

  !> The matrix gives the pattern of the Jacobian, and its values are overwritten.
  subroutine create(self, matrix, residual, jacobian, options, stat, errmsg)
    class(keel_newton), intent(inout) :: self
    class(keel_matrix), intent(in) :: matrix
    procedure(keel_newton_function) :: residual, jacobian
    character(*), intent(in), optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call self%free()
    allocate (self%given)
    self%given%residual => residual
    self%given%jacobian => jacobian
    call conclude(keel_newton_create(matrix%handle, c_funloc(call_residual), c_funloc(call_jacobian), &
                                     c_loc(self%given), to_c(options), self%handle), stat, errmsg)
    if (c_associated(self%handle)) then
      call keel_f_newton_sizes(self%handle, self%given%unknowns, self%given%values)
    else
      deallocate (self%given)
    end if
  end subroutine

  subroutine solve_list(self, x, stat, errmsg)
    class(keel_newton), intent(inout) :: self
    real(c_double), intent(inout), contiguous :: x(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_newton_solve(self%handle, x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  subroutine solve_plane(self, x, stat, errmsg)
    class(keel_newton), intent(inout) :: self
    real(c_double), intent(inout), contiguous :: x(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_newton_solve(self%handle, x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  !> A figure of the last solve: 'iterations', 'linear_iterations', 'residual', ...
  real(c_double) function get(self, name, stat, errmsg) result(figure)
    class(keel_newton), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    figure = 0
    call conclude(keel_newton_get(self%handle, to_c(name), figure), stat, errmsg)
  end function

  integer(c_int) function iterations(self)
    class(keel_newton), intent(in) :: self

    iterations = nint(self%get('iterations'), c_int)
  end function

  subroutine free(self)
    class(keel_newton), intent(inout) :: self

    call conclude(keel_newton_free(self%handle))
    if (associated(self%given)) deallocate (self%given)
  end subroutine

  integer(c_int) function call_residual(context, x, f) bind(c, name='keel_f_newton_residual') result(status)
    type(c_ptr), value, intent(in) :: context
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: f(*)
    type(equations), pointer :: given

    call c_f_pointer(context, given)
    call given%residual(x(:given%unknowns), f(:given%unknowns), status)
  end function

  integer(c_int) function call_jacobian(context, x, values) bind(c, name='keel_f_newton_jacobian') result(status)
    type(c_ptr), value, intent(in) :: context
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: values(*)
    type(equations), pointer :: given

    call c_f_pointer(context, given)
    call given%jacobian(x(:given%unknowns), values(:given%values), status)
  end function
end module keel_newtons
