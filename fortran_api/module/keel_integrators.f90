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
  use keel_binding, only: address, base_or_one, conclude, figure_of, keel_f_free, length, ticket_kind, to_c
  use keel_integrator_functions
  implicit none
  private

  !> A model in a form whose address C can hold.
  type :: model_pointer
    class(keel_integrator), pointer :: model => null()
  end type

  !> What the callbacks get from the library.
  type, bind(c) :: model_link
    type(c_ptr) :: model
    integer(c_int64_t) :: y_size, f_size, mass_size, jacobian_size, event_size
  end type

  type, abstract, public :: keel_integrator
    integer(ticket_kind), private :: ticket = 0
  contains
    procedure(right_hand_side), deferred :: rhs
    !> Override these to use them: see set_jacobian, set_mass and set_events.
    procedure :: jacobian => missing_jacobian, mass => missing_mass, event_functions => missing_mass
    generic :: create => create_integer, create_f08
    generic :: set_pattern => set_pattern32, set_pattern64
    generic :: set_mass => set_mass32, set_mass64
    procedure, non_overridable :: set_jacobian, set_tolerances, set_nonnegative, set_events, get_crossings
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

  !> The entries of B, in the order given to set_mass; or the event functions.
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

  recursive integer(c_int) function call_rhs(link, t, y, f) bind(c, name='keel_f_call_rhs') result(stat)
    type(model_link), intent(in) :: link
    real(c_double), value, intent(in) :: t
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(out) :: f(*)
    type(model_pointer), pointer :: found

    call c_f_pointer(link%model, found)
    stat = 0
    call found%model%rhs(t, y(:link%y_size), f(:link%f_size), stat)
  end function

  recursive integer(c_int) function call_mass(link, t, y, values) bind(c, name='keel_f_call_mass') result(stat)
    type(model_link), intent(in) :: link
    real(c_double), value, intent(in) :: t
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(out) :: values(*)
    type(model_pointer), pointer :: found

    call c_f_pointer(link%model, found)
    stat = 0
    call found%model%mass(t, y(:link%y_size), values(:link%mass_size), stat)
  end function

  recursive integer(c_int) function call_events(link, t, y, values) bind(c, name='keel_f_call_events') result(stat)
    type(model_link), intent(in) :: link
    real(c_double), value, intent(in) :: t
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(out) :: values(*)
    type(model_pointer), pointer :: found

    call c_f_pointer(link%model, found)
    stat = 0
    call found%model%event_functions(t, y(:link%y_size), values(:link%event_size), stat)
  end function

  recursive integer(c_int) function call_jacobian(link, t, y, yp, values) bind(c, name='keel_f_call_jacobian') &
    result(stat)
    type(model_link), intent(in) :: link
    real(c_double), value, intent(in) :: t
    real(c_double), intent(in) :: y(*), yp(*)
    real(c_double), intent(inout) :: values(*)
    type(model_pointer), pointer :: found

    call c_f_pointer(link%model, found)
    stat = 0
    call found%model%jacobian(t, y(:link%y_size), yp(:link%y_size), values(:link%jacobian_size), stat)
  end function

  !> `rows` are this rank's. The Jacobian is dense unless the options give lower and upper, or a pattern is set.
  subroutine create_integer(self, comm, rows, options, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int), intent(in) :: comm, rows
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_create(comm, int(rows, c_int64_t), c_funloc(call_rhs), to_c(options), self%ticket), &
                  stat, errmsg)
  end subroutine

  subroutine create_f08(self, comm, rows, options, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int), intent(in) :: rows
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call create_integer(self, comm%MPI_VAL, rows, options, stat, errmsg)
  end subroutine

  !> Calls the binding `jacobian` in place of taking differences.
  subroutine set_jacobian(self, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_jacobian(self%ticket, c_funloc(call_jacobian)), stat, errmsg)
  end subroutine

  !> Compressed rows with global columns; indices count from 1 unless base is 0.
  subroutine set_pattern64(self, row_start, column, base, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int64_t), intent(in), contiguous, target :: row_start(:), column(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_pattern(self%ticket, indices(row_start), indices(column), base_or_one(base)), &
                  stat, errmsg)
  end subroutine

  subroutine set_pattern32(self, row_start, column, base, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int32_t), intent(in), contiguous, target :: row_start(:), column(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_pattern(self%ticket, indices(row_start), indices(column), base_or_one(base)), &
                  stat, errmsg)
  end subroutine

  !> The entries of B in this rank's rows, by global row and column. Without `value`, the binding `mass` gives them.
  subroutine set_mass64(self, row, column, value, base, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int64_t), intent(in), contiguous, target :: row(:), column(:)
    real(c_double), intent(in), contiguous, target, optional :: value(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_mass(self%ticket, indices(row), indices(column), base_or_one(base), &
                                             reals(value), mass_caller(.not. present(value))), stat, errmsg)
  end subroutine

  subroutine set_mass32(self, row, column, value, base, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int32_t), intent(in), contiguous, target :: row(:), column(:)
    real(c_double), intent(in), contiguous, target, optional :: value(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_mass(self%ticket, indices(row), indices(column), base_or_one(base), &
                                             reals(value), mass_caller(.not. present(value))), stat, errmsg)
  end subroutine

  type(c_funptr) function mass_caller(varies)
    logical, intent(in) :: varies

    mass_caller = c_null_funptr
    if (varies) mass_caller = c_funloc(call_mass)
  end function

  subroutine set_tolerances(self, rtol, atol, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    real(c_double), intent(in), contiguous, target, optional :: rtol(:), atol(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_tolerances(self%ticket, reals(rtol), reals(atol)), stat, errmsg)
  end subroutine

  subroutine set_nonnegative(self, flags, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    logical, intent(in) :: flags(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t), allocatable, target :: numbers(:)
    type(given_array) :: given
    integer :: failed

    given%size = size(flags, kind=c_int64_t)
    allocate (numbers(given%size), stat=failed)
    if (failed == 0) then
      numbers(:) = merge(1_c_int32_t, 0_c_int32_t, flags)
      given = indices(numbers)
    end if
    call conclude(keel_f_integrator_set_nonnegative(self%ticket, given), stat, errmsg)
  end subroutine

  !> The binding `event_functions` gives one value for each of this rank's directions. advance and step end as soon as one
  !> of any rank's reaches or crosses zero in its direction: 1 upwards, -1 downwards, 0 both.
  subroutine set_events(self, direction, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int32_t), intent(in), contiguous, target :: direction(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_set_events(self%ticket, indices(direction), c_funloc(call_events)), stat, errmsg)
  end subroutine

  !> For each of this rank's event functions: 1 or -1 if it has ended the last call by crossing upwards or downwards,
  !> otherwise 0. Not collective.
  subroutine get_crossings(self, crossings, stat, errmsg)
    class(keel_integrator), intent(in) :: self
    integer(c_int), intent(inout), contiguous :: crossings(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_get_crossings(self%ticket, crossings, size(crossings, kind=c_int64_t)), stat, errmsg)
  end subroutine

  !> Starts, or restarts after a discontinuity. The algebraic part of y is made consistent.
  recursive subroutine start(self, t, y, stat, errmsg)
    class(keel_integrator), intent(inout), target :: self
    real(c_double), intent(in) :: t
    real(c_double), intent(inout), contiguous :: y(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(model_pointer), target :: here

    here%model => self
    call conclude(keel_f_integrator_start(self%ticket, c_loc(here), t, y, length(y)), stat, errmsg)
  end subroutine

  !> Integrates to exactly t_end, or to an event. t and y receive the state reached: after a failure, the last good one.
  recursive subroutine advance(self, t_end, t, y, stat, errmsg)
    class(keel_integrator), intent(inout), target :: self
    real(c_double), value, intent(in) :: t_end
    real(c_double), intent(inout) :: t
    real(c_double), intent(inout), contiguous :: y(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(model_pointer), target :: here

    here%model => self
    call conclude(keel_f_integrator_advance(self%ticket, c_loc(here), t_end, .false._c_bool, t, y, length(y)), &
                  stat, errmsg)
  end subroutine

  !> One step towards t_end.
  recursive subroutine step(self, t_end, t, y, stat, errmsg)
    class(keel_integrator), intent(inout), target :: self
    real(c_double), value, intent(in) :: t_end
    real(c_double), intent(inout) :: t
    real(c_double), intent(inout), contiguous :: y(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(model_pointer), target :: here

    here%model => self
    call conclude(keel_f_integrator_advance(self%ticket, c_loc(here), t_end, .true._c_bool, t, y, length(y)), &
                  stat, errmsg)
  end subroutine

  !> y and y' at a time within the last step. Not collective.
  subroutine interpolate(self, t, y, yp, stat, errmsg)
    class(keel_integrator), intent(in) :: self
    real(c_double), intent(in) :: t
    real(c_double), intent(inout), contiguous, target, optional :: y(:), yp(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_interpolate(self%ticket, t, address(y), length(y), address(yp), length(yp)), &
                  stat, errmsg)
  end subroutine

  !> Set again whatever was given by rows; the start that follows continues with the present step size and order.
  subroutine resize(self, rows, options, stat, errmsg)
    class(keel_integrator), intent(inout) :: self
    integer(c_int), intent(in) :: rows
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_integrator_resize(self%ticket, int(rows, c_int64_t), to_c(options)), stat, errmsg)
  end subroutine

  !> 'time', 'order', 'next_step', 'steps', 'evaluations', ...
  function get(self, name, stat, errmsg) result(figure)
    class(keel_integrator), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double) :: figure

    figure = figure_of(self%ticket, name, stat, errmsg)
  end function

  subroutine free(self)
    class(keel_integrator), intent(inout) :: self

    call keel_f_free(self%ticket)
  end subroutine
end module keel_integrators
