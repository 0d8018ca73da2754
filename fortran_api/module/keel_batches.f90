!> The batch type of module keel: many small stiff systems in one call. A model extends it with the data of its cells
!> and a right-hand side, which works on a few cells at a time. docs/batches.md is the reference.
module keel_batches
  use, intrinsic :: iso_c_binding
  use mpi_f08, only: MPI_Comm
  use keel_binding, only: address, base_or_one, conclude, figure_of, keel_f_free, length, ticket_kind, to_c
  use keel_batch_functions
  implicit none
  private

  !> Bounds on what the library passes and takes, so that nothing is allocated here.
  integer, parameter :: most_places = 8, most_unknowns = 500

  !> A model in a form whose address C can hold.
  type :: batch_pointer
    class(keel_batch), pointer :: model => null()
  end type

  !> What the callbacks get from the library.
  type, bind(c) :: batch_link
    type(c_ptr) :: model
    integer(c_int64_t) :: unknowns, jacobian_entries
  end type

  type, abstract, public :: keel_batch
    integer(ticket_kind), private :: ticket = 0
  contains
    procedure(right_hand_side), deferred :: rhs
    !> Override this to use it: see set_jacobian.
    procedure :: jacobian => missing_jacobian
    generic :: create => create_integer, create_f08
    generic :: set_pattern => set_pattern32, set_pattern64
    procedure, non_overridable :: set_jacobian, set_tolerances, set_nonnegative, advance, get, get_cells, free
    procedure, private :: create_integer, create_f08, set_pattern32, set_pattern64
  end type

  abstract interface
    !> Row k of y and f belongs to the cell numbered cell(k), at its own time t(k). stat(k) arrives as 0: set it positive
    !> if a shorter step may help that cell, or negative to give it up.
    subroutine right_hand_side(self, cell, t, y, f, stat)
      import :: c_double, c_int, keel_batch
      class(keel_batch), intent(in) :: self
      integer(c_int), intent(in), contiguous :: cell(:)
      real(c_double), intent(in), contiguous :: t(:), y(:, :)
      real(c_double), intent(out), contiguous :: f(:, :)
      integer(c_int), intent(inout), contiguous :: stat(:)
    end subroutine
  end interface

contains

  !> Row k of values arrives as zeros, and takes a cell's Jacobian: by columns, or in the order of the pattern.
  subroutine missing_jacobian(self, cell, t, y, values, stat)
    class(keel_batch), intent(in) :: self
    integer(c_int), intent(in), contiguous :: cell(:)
    real(c_double), intent(in), contiguous :: t(:), y(:, :)
    real(c_double), intent(inout), contiguous :: values(:, :)
    integer(c_int), intent(inout), contiguous :: stat(:)

    associate (unused_self => self, unused_cell => cell, unused_t => t, unused_y => y, unused_values => values)
    end associate
    stat = -1
  end subroutine

  recursive subroutine call_rhs(link, count, cell, t, y, result, stat) bind(c, name='keel_f_batch_call_rhs')
    type(batch_link), intent(in) :: link
    integer(c_int), value, intent(in) :: count
    integer(c_int64_t), intent(in) :: cell(count)
    real(c_double), intent(in) :: t(count), y(count, link%unknowns)
    real(c_double), intent(inout) :: result(count, link%unknowns)
    integer(c_int), intent(inout) :: stat(count)
    type(batch_pointer), pointer :: found
    integer(c_int) :: from_one(most_places)

    call c_f_pointer(link%model, found)
    from_one(:count) = int(cell, c_int) + 1
    call found%model%rhs(from_one(:count), t, y, result, stat)
  end subroutine

  recursive subroutine call_jacobian(link, count, cell, t, y, result, stat) bind(c, name='keel_f_batch_call_jacobian')
    type(batch_link), intent(in) :: link
    integer(c_int), value, intent(in) :: count
    integer(c_int64_t), intent(in) :: cell(count)
    real(c_double), intent(in) :: t(count), y(count, link%unknowns)
    real(c_double), intent(inout) :: result(count, link%jacobian_entries)
    integer(c_int), intent(inout) :: stat(count)
    type(batch_pointer), pointer :: found
    integer(c_int) :: from_one(most_places)

    call c_f_pointer(link%model, found)
    from_one(:count) = int(cell, c_int) + 1
    call found%model%jacobian(from_one(:count), t, y, result, stat)
  end subroutine

  !> `unknowns` are those of one cell.
  subroutine create_integer(self, comm, unknowns, options, stat, errmsg)
    class(keel_batch), intent(inout) :: self
    integer(c_int), intent(in) :: comm, unknowns
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_batch_create(comm, int(unknowns, c_int64_t), c_funloc(call_rhs), to_c(options), self%ticket), &
                  stat, errmsg)
  end subroutine

  subroutine create_f08(self, comm, unknowns, options, stat, errmsg)
    class(keel_batch), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int), intent(in) :: unknowns
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call create_integer(self, comm%MPI_VAL, unknowns, options, stat, errmsg)
  end subroutine

  !> Calls the binding `jacobian` in place of taking differences.
  subroutine set_jacobian(self, stat, errmsg)
    class(keel_batch), intent(inout) :: self
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_batch_set_jacobian(self%ticket, c_funloc(call_jacobian)), stat, errmsg)
  end subroutine

  !> Compressed rows; indices count from 1 unless base is 0.
  subroutine set_pattern64(self, row_start, column, base, stat, errmsg)
    class(keel_batch), intent(inout) :: self
    integer(c_int64_t), intent(in), contiguous, target :: row_start(:), column(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_batch_set_pattern(self%ticket, indices(row_start), indices(column), base_or_one(base)), stat, errmsg)
  end subroutine

  subroutine set_pattern32(self, row_start, column, base, stat, errmsg)
    class(keel_batch), intent(inout) :: self
    integer(c_int32_t), intent(in), contiguous, target :: row_start(:), column(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_batch_set_pattern(self%ticket, indices(row_start), indices(column), base_or_one(base)), stat, errmsg)
  end subroutine

  subroutine set_tolerances(self, rtol, atol, stat, errmsg)
    class(keel_batch), intent(inout) :: self
    real(c_double), intent(in), contiguous, target, optional :: rtol(:), atol(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_batch_set_tolerances(self%ticket, reals(rtol), reals(atol)), stat, errmsg)
  end subroutine

  subroutine set_nonnegative(self, flags, stat, errmsg)
    class(keel_batch), intent(inout) :: self
    logical, intent(in) :: flags(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t), target :: numbers(most_unknowns)
    integer :: used

    used = min(size(flags), most_unknowns)
    numbers(:used) = merge(1_c_int32_t, 0_c_int32_t, flags(:used))
    call conclude(keel_f_batch_set_nonnegative(self%ticket, indices(numbers(:used))), stat, errmsg)
  end subroutine

  !> Integrates every cell of y(cells, unknowns) from t to t_end. `step` gives each cell's first step, or 0, and receives
  !> the one proposed for the next call. `cell_stat` receives each cell's status, and `stat` that of the first that failed.
  recursive subroutine advance(self, t, t_end, y, step, cell_stat, stat, errmsg)
    class(keel_batch), intent(inout), target :: self
    real(c_double), intent(in) :: t, t_end
    real(c_double), intent(inout), contiguous :: y(:, :)
    real(c_double), intent(inout), contiguous, target, optional :: step(:)
    integer(c_int), intent(inout), contiguous, target, optional :: cell_stat(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(batch_pointer), target :: here
    type(given_array) :: statuses

    here%model => self
    statuses%size = -1
    if (present(cell_stat)) statuses = indices(cell_stat)
    call conclude(keel_f_batch_advance(self%ticket, c_loc(here), t, t_end, y, size(y, 1, c_int64_t), size(y, 2, c_int64_t), &
                                       address(step), merge(length(step), -1_c_int64_t, present(step)), statuses%first, &
                                       statuses%size), stat, errmsg)
  end subroutine

  !> Totals of the last advance: 'cells', 'failed_cells', 'steps', 'rejected_steps', 'evaluations'.
  function get(self, name, stat, errmsg) result(figure)
    class(keel_batch), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double) :: figure

    figure = figure_of(self%ticket, name, stat, errmsg)
  end function

  !> A number for each of its cells: 'status', 'time', 'steps', 'rejected_steps', 'evaluations'.
  subroutine get_cells(self, name, values, stat, errmsg)
    class(keel_batch), intent(in) :: self
    character(*), intent(in), target :: name
    real(c_double), intent(inout), contiguous :: values(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_batch_get_cells(self%ticket, to_c(name), values, length(values)), stat, errmsg)
  end subroutine

  subroutine free(self)
    class(keel_batch), intent(inout) :: self

    call keel_f_free(self%ticket)
  end subroutine
end module keel_batches
