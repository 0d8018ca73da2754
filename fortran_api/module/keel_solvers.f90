!> The solver type of module keel.
module keel_solvers
  use, intrinsic :: iso_c_binding
  use keel_binding, only: c_bytes, conclude, figure_of, from_c, keel_f_describe, keel_f_free, leading, size64, &
                          ticket_kind, to_c
  use keel_c_functions
  use keel_matrices, only: keel_matrix, ticket_of
  implicit none
  private
  public :: keel_monitor

  abstract interface
    !> Sees the method's own estimate of the residual, relative to b.
    subroutine keel_monitor(iteration, residual)
      import :: c_double, c_int
      integer(c_int), intent(in) :: iteration
      real(c_double), intent(in) :: residual
    end subroutine
  end interface

  type :: monitor_context
    procedure(keel_monitor), pointer, nopass :: monitor => null()
  end type

  type, public :: keel_solver
    integer(ticket_kind), private :: ticket = 0
  contains
    procedure :: create, get, iterations, residual, describe, set_monitor, free
    !> x holds the guess, then the answer.
    generic :: solve => solve_list, solve_plane, solve_volume
    procedure, private :: solve_list, solve_plane, solve_volume
  end type

contains

  !> Does the set-up. Without options it means method=auto.
  subroutine create(self, matrix, options, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    class(keel_matrix), intent(in) :: matrix
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_solver_create(ticket_of(matrix), to_c(options), self%ticket), stat, errmsg)
  end subroutine

  recursive subroutine solve_list(self, b, x, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    real(c_double), intent(in), contiguous :: b(:)
    real(c_double), intent(inout), contiguous :: x(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_solver_solve(self%ticket, b, size64(shape(b)), leading(shape(b)), &
                                      x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  recursive subroutine solve_plane(self, b, x, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    real(c_double), intent(in), contiguous :: b(:, :)
    real(c_double), intent(inout), contiguous :: x(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_solver_solve(self%ticket, b, size64(shape(b)), leading(shape(b)), &
                                      x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  recursive subroutine solve_volume(self, b, x, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    real(c_double), intent(in), contiguous :: b(:, :, :)
    real(c_double), intent(inout), contiguous :: x(:, :, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_solver_solve(self%ticket, b, size64(shape(b)), leading(shape(b)), &
                                      x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  !> A figure of the last solve: 'iterations', 'residual', 'reductions', 'solve_time', ...
  function get(self, name, stat, errmsg) result(value)
    class(keel_solver), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double) :: value

    value = figure_of(self%ticket, name, stat, errmsg)
  end function

  function iterations(self)
    class(keel_solver), intent(in) :: self
    integer(c_int) :: iterations

    iterations = nint(self%get('iterations'), c_int)
  end function

  !> The recomputed residual, relative to b.
  function residual(self)
    class(keel_solver), intent(in) :: self
    real(c_double) :: residual

    residual = self%get('residual')
  end function

  !> The method in use, and why it was chosen.
  function describe(self) result(text)
    class(keel_solver), intent(in) :: self
    character(:), allocatable :: text

    text = from_c(keel_f_describe(self%ticket))
  end function

  !> Without `monitor`, it removes the present one.
  subroutine set_monitor(self, monitor, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    procedure(keel_monitor), optional :: monitor
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(monitor_context), target :: record
    type(c_funptr) :: caller

    caller = c_null_funptr
    if (present(monitor)) then
      caller = c_funloc(call_monitor)
      record%monitor => monitor
    end if
    call conclude(keel_f_solver_set_monitor(self%ticket, caller, c_bytes(c_loc(record), storage_size(record)/8)), &
                  stat, errmsg)
  end subroutine

  recursive subroutine call_monitor(context, iteration, estimate) bind(c, name='keel_f_call_monitor')
    type(c_ptr), value, intent(in) :: context
    integer(c_int64_t), value, intent(in) :: iteration
    real(c_double), value, intent(in) :: estimate
    type(monitor_context), pointer :: watching

    call c_f_pointer(context, watching)
    call watching%monitor(int(iteration, c_int), estimate)
  end subroutine

  subroutine free(self)
    class(keel_solver), intent(inout) :: self

    call keel_f_free(self%ticket)
  end subroutine
end module keel_solvers
