!> The integrator type of module keel. A model extends it with its own data and a right-hand side:
!>
!>     type, extends(keel_integrator) :: decay
!>       real(8) :: rate
!>     contains
!>       procedure :: rhs
!>     end type
!>
!> A callback's `stat` arrives as 0. Set it positive if a shorter step may help, or negative to end the run.
module keel_integrators
  use, intrinsic :: iso_c_binding
  use mpi_f08, only: MPI_Comm
  use keel_binding, only: conclude, size64, to_c
  use keel_ode_functions
  implicit none
  private

  !> What the C callbacks are given. The model may move between calls, so each call points this at it anew.
  type :: model_link
    class(keel_integrator), pointer :: model => null()
    integer(c_int64_t) :: lengths(4) = 0  ! of y, f, the values of B, and those of the Jacobian
  end type

  type, abstract, public :: keel_integrator
    !> The keel_integrator pointer of the C interface.
    type(c_ptr) :: handle = c_null_ptr
    type(c_ptr), private :: link = c_null_ptr
  contains
    procedure(right_hand_side), deferred :: rhs
    !> Override these two to use them: see use_jacobian and set_mass.
    procedure :: jacobian => missing_jacobian, mass => missing_mass
    generic :: create => create_integer, create_f08
    generic :: set_pattern => set_pattern32, set_pattern64
    generic :: set_mass => set_mass32, set_mass64
    procedure, non_overridable :: use_jacobian, set_tolerances, set_nonnegative
    procedure, non_overridable :: start, advance, step, interpolate, resize, get, free
    procedure, private :: create_integer, create_f08, set_pattern32, set_pattern64, set_mass32, set_mass64
  end type

  abstract interface
    subroutine right_hand_side(self, t, y, f, stat)
      import :: c_double, c_int, keel_integrator
      class(keel_integrator), intent(inout) :: self
      real(c_double), intent(in) :: t
      real(c_double), intent(in), contiguous :: y(:)
      real(c_double), intent(out), contiguous :: f(:)
      integer(c_int), intent(inout) :: stat
    end subroutine
  end interface

contains

  !> d(f - B yp)/dy, into values that arrive as zeros: those of an array (rows, n), of an array (-lower:upper, rows),
  !> or of the pattern.
  subroutine missing_jacobian(self, t, y, yp, values, stat)
    class(keel_integrator), intent(inout) :: self
    real(c_double), intent(in) :: t
    real(c_double), intent(in), contiguous :: y(:), yp(:)
    real(c_double), intent(inout), contiguous :: values(:)
    integer(c_int), intent(inout) :: stat

    associate (unused => yp)
    end associate
    call missing_mass(self, t, y, values, stat)
  end subroutine

  !> The entries of B, in the order given to set_mass.
  subroutine missing_mass(self, t, y, values, stat)
    class(keel_integrator), intent(inout) :: self
    real(c_double), intent(in) :: t
    real(c_double), intent(in), contiguous :: y(:)
    real(c_double), intent(out), contiguous :: values(:)
    integer(c_int), intent(inout) :: stat

    associate (unused_self => self, unused_t => t, unused_y => y)
    end associate
    values = 0
    stat = -1
  end subroutine

  integer(c_int) function call_rhs(context, t, y, f) bind(c, name='keel_f_call_rhs') result(stat)
    type(c_ptr), value, intent(in) :: context
    real(c_double), value, intent(in) :: t
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(out) :: f(*)
    type(model_link), pointer :: link

    call c_f_pointer(context, link)
    stat = 0
    call link%model%rhs(t, y(:link%lengths(1)), f(:link%lengths(2)), stat)
  end function

  integer(c_int) function call_mass(context, t, y, values) bind(c, name='keel_f_call_mass') result(stat)
    type(c_ptr), value, intent(in) :: context
    real(c_double), value, intent(in) :: t
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(out) :: values(*)
    type(model_link), pointer :: link

    call c_f_pointer(context, link)
    stat = 0
    call link%model%mass(t, y(:link%lengths(1)), values(:link%lengths(3)), stat)
  end function

  integer(c_int) function call_jacobian(context, t, y, yp, values) bind(c, name='keel_f_call_jacobian') result(stat)
    type(c_ptr), value, intent(in) :: context
    real(c_double), value, intent(in) :: t
    real(c_double), intent(in) :: y(*), yp(*)
    real(c_double), intent(inout) :: values(*)
    type(model_link), pointer :: link

    call c_f_pointer(context, link)
    stat = 0
    call link%model%jacobian(t, y(:link%lengths(1)), yp(:link%lengths(1)), values(:link%lengths(4)), stat)
  end function

  !> Before any call that may call back.
  subroutine point_at(self)
    class(keel_integrator), intent(inout), target :: self
    type(model_link), pointer :: link

    if (.not. c_associated(self%handle)) return
    call c_f_pointer(self%link, link)
    link%model => self
    call keel_f_integrator_lengths(self%handle, link%lengths)
  end subroutine

  !> `rows` are this rank's. The Jacobian is dense unless the options give lower and upper, or a pattern is set.
  subroutine create_integer(self, comm, rows, options, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int), intent(in) :: comm, rows
    character(*), intent(in), optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(model_link), pointer :: link

    call self%free()
    allocate (link)
    self%link = c_loc(link)
    call conclude(keel_f_integrator_create(comm, int(rows, c_int64_t), c_funloc(call_rhs), self%link, to_c(options), &
                                           self%handle), stat, errmsg)
    if (.not. c_associated(self%handle)) call self%free()
  end subroutine

  subroutine create_f08(self, comm, rows, options, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int), intent(in) :: rows
    character(*), intent(in), optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call create_integer(self, comm%MPI_VAL, rows, options, stat, errmsg)
  end subroutine

  !> Calls the binding `jacobian` in place of taking differences.
  subroutine use_jacobian(self, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_integrator_set_jacobian(self%handle, c_funloc(call_jacobian)), stat, errmsg)
  end subroutine

  !> Compressed rows with global columns, counted from 1.
  subroutine set_pattern64(self, row_start, column, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int64_t), intent(in), contiguous :: row_start(:), column(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_pattern(self%handle, row_start, size64(shape(row_start)), column, &
                                                size64(shape(column)), 1_c_int), stat, errmsg)
  end subroutine

  subroutine set_pattern32(self, row_start, column, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int32_t), intent(in) :: row_start(:), column(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call set_pattern64(self, int(row_start, c_int64_t), int(column, c_int64_t), stat, errmsg)
  end subroutine

  !> The entries of B in this rank's rows, by global row and column. Without `value`, the binding `mass` gives them.
  subroutine set_mass64(self, row, column, value, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int64_t), intent(in), contiguous :: row(:), column(:)
    real(c_double), intent(in), contiguous, target, optional :: value(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_funptr) :: function

    function = c_null_funptr
    if (.not. present(value)) function = c_funloc(call_mass)
    call conclude(keel_f_integrator_set_mass(self%handle, size64(shape(row)), row, column, size64(shape(column)), &
                                             1_c_int, address(value), length(value), function), stat, errmsg)
  end subroutine

  subroutine set_mass32(self, row, column, value, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int32_t), intent(in) :: row(:), column(:)
    real(c_double), intent(in), contiguous, optional :: value(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call set_mass64(self, int(row, c_int64_t), int(column, c_int64_t), value, stat, errmsg)
  end subroutine

  subroutine set_tolerances(self, rtol, atol, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    real(c_double), intent(in), contiguous, target, optional :: rtol(:), atol(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_tolerances(self%handle, address(rtol), length(rtol), address(atol), &
                                                   length(atol)), stat, errmsg)
  end subroutine

  subroutine set_nonnegative(self, flags, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    logical, intent(in) :: flags(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_nonnegative(self%handle, merge(1_c_int, 0_c_int, flags), size64(shape(flags))), &
                  stat, errmsg)
  end subroutine

  !> Starts, or restarts after a discontinuity. The algebraic part of y is made consistent.
  subroutine start(self, t, y, stat, errmsg)
    class(keel_integrator), intent(inout), target :: self
    real(c_double), intent(in) :: t
    real(c_double), intent(inout), contiguous :: y(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call point_at(self)
    call conclude(keel_f_integrator_start(self%handle, t, y, size64(shape(y))), stat, errmsg)
  end subroutine

  !> Integrates to exactly t_end. t and y receive the state reached, which after a failure is the last good one.
  subroutine advance(self, t_end, t, y, stat, errmsg)
    class(keel_integrator), intent(inout), target :: self
    real(c_double), value, intent(in) :: t_end
    real(c_double), intent(inout) :: t
    real(c_double), intent(inout), contiguous :: y(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call point_at(self)
    call conclude(keel_f_integrator_advance(self%handle, t_end, 0_c_int, t, y, size64(shape(y))), stat, errmsg)
  end subroutine

  !> One step towards t_end.
  subroutine step(self, t_end, t, y, stat, errmsg)
    class(keel_integrator), intent(inout), target :: self
    real(c_double), value, intent(in) :: t_end
    real(c_double), intent(inout) :: t
    real(c_double), intent(inout), contiguous :: y(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call point_at(self)
    call conclude(keel_f_integrator_advance(self%handle, t_end, 1_c_int, t, y, size64(shape(y))), stat, errmsg)
  end subroutine

  !> y and y' at a time within the last step. Not collective.
  subroutine interpolate(self, t, y, yp, stat, errmsg)
    class(keel_integrator), intent(in) :: self
    real(c_double), intent(in) :: t
    real(c_double), intent(inout), contiguous, target, optional :: y(:), yp(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_interpolate(self%handle, t, address(y), address(yp), min(length(y), length(yp))), &
                  stat, errmsg)
  end subroutine

  !> Set again whatever was given by rows; the start that follows continues with the present step size and order.
  subroutine resize(self, rows, options, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int), intent(in) :: rows
    character(*), intent(in), optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_integrator_resize(self%handle, int(rows, c_int64_t), to_c(options)), stat, errmsg)
  end subroutine

  !> 'time', 'order', 'next_step', 'steps', 'evaluations', ...
  function get(self, name, stat, errmsg) result(figure)
    class(keel_integrator), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double) :: figure

    figure = 0
    call conclude(keel_integrator_get(self%handle, to_c(name), figure), stat, errmsg)
  end function

  subroutine free(self)
    class(keel_integrator), intent(inout) :: self
    type(model_link), pointer :: link

    call conclude(keel_integrator_free(self%handle))
    if (.not. c_associated(self%link)) return
    call c_f_pointer(self%link, link)
    deallocate (link)
    self%link = c_null_ptr
  end subroutine

  !> Null for an absent array. An empty one has an address that is never read.
  type(c_ptr) function address(array)
    real(c_double), intent(in), contiguous, target, optional :: array(:)
    real(c_double), target, save :: nothing

    address = c_null_ptr
    if (.not. present(array)) return
    address = c_loc(nothing)
    if (size(array) > 0) address = c_loc(array)
  end function

  !> An absent array is never too short.
  pure integer(c_int64_t) function length(array)
    real(c_double), intent(in), optional :: array(:)

    length = huge(length)
    if (present(array)) length = size(array, kind=c_int64_t)
  end function
end module keel_integrators
