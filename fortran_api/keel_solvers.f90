!> The solver type of module keel.
module keel_solvers
  use, intrinsic :: iso_c_binding
  use keel_binding, only: conclude, from_c, leading, size64, to_c
  use keel_c_functions
  use keel_matrices, only: keel_matrix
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
    !> The keel_solver pointer of the C interface.
    type(c_ptr) :: handle = c_null_ptr
    type(monitor_context), pointer, private :: watching => null()
  contains
    procedure :: create, get, iterations, residual, describe, set_monitor, free
    !> x holds the guess, then the answer.
    generic :: solve => solve_list, solve_plane
    procedure, private :: solve_list, solve_plane
  end type

contains

  !> Does the set-up. Without options it means method=auto.
  subroutine create(self, matrix, options, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    class(keel_matrix), intent(in) :: matrix
    character(*), intent(in), optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call self%free()
    call conclude(keel_solver_create(matrix%handle, to_c(options), self%handle), stat, errmsg)
  end subroutine

  subroutine solve_list(self, b, x, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    real(c_double), intent(in), contiguous :: b(:)
    real(c_double), intent(inout), contiguous :: x(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_solver_solve(self%handle, b, size64(shape(b)), leading(shape(b)), &
                                      x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  subroutine solve_plane(self, b, x, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    real(c_double), intent(in), contiguous :: b(:, :)
    real(c_double), intent(inout), contiguous :: x(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_solver_solve(self%handle, b, size64(shape(b)), leading(shape(b)), &
                                      x, size64(shape(x)), leading(shape(x))), stat, errmsg)
  end subroutine

  !> A figure of the last solve: 'iterations', 'residual', 'reductions', 'solve_time', ...
  function get(self, name, stat, errmsg) result(value)
    class(keel_solver), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double) :: value

    value = 0
    call conclude(keel_solver_get(self%handle, to_c(name), value), stat, errmsg)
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

    text = from_c(keel_solver_describe(self%handle))
  end function

  subroutine set_monitor(self, monitor, stat, errmsg)
    class(keel_solver), intent(inout) :: self
    procedure(keel_monitor) :: monitor
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (.not. associated(self%watching)) allocate (self%watching)
    self%watching%monitor => monitor
    call conclude(keel_solver_set_monitor(self%handle, c_funloc(call_monitor), c_loc(self%watching)), stat, errmsg)
  end subroutine

  subroutine call_monitor(context, iteration, estimate) bind(c, name='keel_f_call_monitor')
    type(c_ptr), value, intent(in) :: context
    integer(c_int64_t), value, intent(in) :: iteration
    real(c_double), value, intent(in) :: estimate
    type(monitor_context), pointer :: watching

    call c_f_pointer(context, watching)
    call watching%monitor(int(iteration, c_int), estimate)
  end subroutine

  subroutine free(self)
    class(keel_solver), intent(inout) :: self

    call conclude(keel_solver_free(self%handle))
    if (associated(self%watching)) deallocate (self%watching)
  end subroutine
end module keel_solvers
