!> The Newton solver of module keel.
module keel_newtons
  use, intrinsic :: iso_c_binding
  use keel_binding, only: c_bytes, conclude, figure_of, keel_f_free, leading, size64, ticket_kind, to_c
  use keel_c_functions
  use keel_matrices, only: keel_matrix, ticket_of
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
    integer(c_int64_t) :: lengths(2) = 0  ! of x, and of the Jacobian's values
  end type

  type, public :: keel_newton
    integer(ticket_kind), private :: ticket = 0
  contains
    procedure :: create, get, iterations, residual, free
    !> x holds the guess, then the answer. The callbacks see a plane as a list.
    generic :: solve => solve_list, solve_plane
    procedure, private :: solve_list, solve_plane
  end type

contains

  !> The matrix gives the pattern of the Jacobian, and its values are overwritten.
  subroutine create(self, matrix, residual, jacobian, options, stat, errmsg)
    class(keel_newton), intent(inout) :: self
    class(keel_matrix), intent(in) :: matrix
    procedure(keel_newton_function) :: residual, jacobian
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(equations), target :: record

    record%residual => residual
    record%jacobian => jacobian
    call keel_f_matrix_lengths(ticket_of(matrix), record%lengths)
    call conclude(keel_f_newton_create(ticket_of(matrix), c_funloc(call_residual), c_funloc(call_jacobian), &
                                       c_bytes(c_loc(record), storage_size(record)/8), to_c(options), self%ticket), &
                  stat, errmsg)
  end subroutine

  recursive subroutine solve_list(self, x, stat, errmsg)
    class(keel_newton), intent(inout) :: self
    real(c_double), intent(inout), contiguous :: x(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_newton_solve(self%ticket, x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  recursive subroutine solve_plane(self, x, stat, errmsg)
    class(keel_newton), intent(inout) :: self
    real(c_double), intent(inout), contiguous :: x(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_newton_solve(self%ticket, x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  !> A figure of the last solve: 'iterations', 'linear_iterations', 'residual', ...
  real(c_double) function get(self, name, stat, errmsg) result(figure)
    class(keel_newton), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    figure = figure_of(self%ticket, name, stat, errmsg)
  end function

  integer(c_int) function iterations(self)
    class(keel_newton), intent(in) :: self

    iterations = nint(self%get('iterations'), c_int)
  end function

  !> The norm of F, relative to that at the guess.
  real(c_double) function residual(self)
    class(keel_newton), intent(in) :: self

    residual = self%get('residual')
  end function

  subroutine free(self)
    class(keel_newton), intent(inout) :: self

    call keel_f_free(self%ticket)
  end subroutine

  recursive integer(c_int) function call_residual(context, x, f) bind(c, name='keel_f_call_newton_residual') &
    result(status)
    type(c_ptr), value, intent(in) :: context
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: f(*)
    type(equations), pointer :: given

    call c_f_pointer(context, given)
    status = 0
    call given%residual(x(:given%lengths(1)), f(:given%lengths(1)), status)
  end function

  recursive integer(c_int) function call_jacobian(context, x, values) bind(c, name='keel_f_call_newton_jacobian') &
    result(status)
    type(c_ptr), value, intent(in) :: context
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: values(*)
    type(equations), pointer :: given

    call c_f_pointer(context, given)
    status = 0
    call given%jacobian(x(:given%lengths(1)), values(:given%lengths(2)), status)
  end function
end module keel_newtons
