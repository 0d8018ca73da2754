!> The matrix type of module keel. Procedures come in pairs for an integer communicator and for type(MPI_Comm).
module keel_matrices
  use, intrinsic :: iso_c_binding
  use mpi_f08, only: MPI_Comm
  use keel_binding, only: address, base_or_one, c_bytes, conclude, keel_f_free, leading, length, size64, ticket_kind, to_c
  use keel_callbacks, only: call_apply, callback, keel_apply
  use keel_c_functions
  implicit none
  private
  public :: ticket_of

  type, public :: keel_matrix
    integer(ticket_kind), private :: ticket = 0
  contains
    !> This rank's consecutive rows, with global columns; indices count from 1 unless base is 0.
    generic :: from_csr => from_csr32, from_csr32_f08, from_csr64, from_csr64_f08
    !> coefficient(i, j, point) for the rectangle that starts at the global cell `first`, counted from 1.
    generic :: from_stencil => from_stencil32, from_stencil32_f08, from_stencil64, from_stencil64_f08
    !> coefficient(i, j, level, point) for the seven points of a grid with levels.
    generic :: from_stencil => from_levels32, from_levels32_f08, from_levels64, from_levels64_f08
    generic :: from_callback => from_callback_integer, from_callback_f08
    !> value(k, i), with k from -lower to upper, lies k columns right of the diagonal in this rank's row i.
    generic :: from_band => from_band_integer, from_band_f08
    generic :: update => update_list, update_band, update_planes, update_volumes, update_product
    !> The last index counts the vectors. A single list may stand alone, and may hold integers.
    generic :: attach => attach_list, attach_numbers32, attach_numbers64, attach_lists, attach_planes, attach_volumes
    generic :: multiply => multiply_list, multiply_plane, multiply_volume
    procedure :: set_preconditioner, free
    procedure, private :: from_csr32, from_csr32_f08, from_csr64, from_csr64_f08
    procedure, private :: from_stencil32, from_stencil32_f08, from_stencil64, from_stencil64_f08
    procedure, private :: from_levels32, from_levels32_f08, from_levels64, from_levels64_f08
    procedure, private :: from_callback_integer, from_callback_f08
    procedure, private :: from_band_integer, from_band_f08
    procedure, private :: update_list, update_band, update_planes, update_volumes, update_product
    procedure, private :: attach_list, attach_numbers32, attach_numbers64, attach_lists, attach_planes, attach_volumes
    procedure, private :: multiply_list, multiply_plane, multiply_volume
  end type

contains

  subroutine from_csr32(self, comm, row_start, column, value, base, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(in) :: comm
    integer(c_int32_t), intent(in), contiguous :: row_start(:), column(:)
    real(c_double), intent(in), contiguous :: value(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_from_csr32(comm, size64(shape(row_start)) - 1, row_start, column, size64(shape(column)), &
                                           value, size64(shape(value)), base_or_one(base), self%ticket), stat, errmsg)
  end subroutine

  subroutine from_csr32_f08(self, comm, row_start, column, value, base, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int32_t), intent(in), contiguous :: row_start(:), column(:)
    real(c_double), intent(in), contiguous :: value(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_csr32(self, comm%MPI_VAL, row_start, column, value, base, stat, errmsg)
  end subroutine

  subroutine from_csr64(self, comm, row_start, column, value, base, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(in) :: comm
    integer(c_int64_t), intent(in), contiguous :: row_start(:), column(:)
    real(c_double), intent(in), contiguous :: value(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_from_csr64(comm, size64(shape(row_start)) - 1, row_start, column, size64(shape(column)), &
                                           value, size64(shape(value)), base_or_one(base), self%ticket), stat, errmsg)
  end subroutine

  subroutine from_csr64_f08(self, comm, row_start, column, value, base, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int64_t), intent(in), contiguous :: row_start(:), column(:)
    real(c_double), intent(in), contiguous :: value(:)
    integer(c_int), intent(in), optional :: base
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_csr64(self, comm%MPI_VAL, row_start, column, value, base, stat, errmsg)
  end subroutine

  subroutine from_stencil32(self, comm, global, first, coefficient, options, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(in) :: comm
    integer(c_int32_t), intent(in) :: global(2), first(2)
    real(c_double), intent(in), contiguous :: coefficient(:, :, :)
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_stencil64(self, comm, int(global, c_int64_t), int(first, c_int64_t), coefficient, options, stat, errmsg)
  end subroutine

  subroutine from_stencil32_f08(self, comm, global, first, coefficient, options, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int32_t), intent(in) :: global(2), first(2)
    real(c_double), intent(in), contiguous :: coefficient(:, :, :)
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_stencil32(self, comm%MPI_VAL, global, first, coefficient, options, stat, errmsg)
  end subroutine

  subroutine from_stencil64(self, comm, global, first, coefficient, options, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(in) :: comm
    integer(c_int64_t), intent(in) :: global(2), first(2)
    real(c_double), intent(in), contiguous :: coefficient(:, :, :)
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_from_stencil(comm, global, first, [shape(coefficient, c_int64_t), -1_c_int64_t], &
                                             coefficient, to_c(options), self%ticket), stat, errmsg)
  end subroutine

  subroutine from_stencil64_f08(self, comm, global, first, coefficient, options, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int64_t), intent(in) :: global(2), first(2)
    real(c_double), intent(in), contiguous :: coefficient(:, :, :)
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_stencil64(self, comm%MPI_VAL, global, first, coefficient, options, stat, errmsg)
  end subroutine

  subroutine from_levels32(self, comm, global, first, coefficient, options, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(in) :: comm
    integer(c_int32_t), intent(in) :: global(2), first(2)
    real(c_double), intent(in), contiguous :: coefficient(:, :, :, :)
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_levels64(self, comm, int(global, c_int64_t), int(first, c_int64_t), coefficient, options, stat, errmsg)
  end subroutine

  subroutine from_levels32_f08(self, comm, global, first, coefficient, options, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int32_t), intent(in) :: global(2), first(2)
    real(c_double), intent(in), contiguous :: coefficient(:, :, :, :)
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_levels32(self, comm%MPI_VAL, global, first, coefficient, options, stat, errmsg)
  end subroutine

  subroutine from_levels64(self, comm, global, first, coefficient, options, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(in) :: comm
    integer(c_int64_t), intent(in) :: global(2), first(2)
    real(c_double), intent(in), contiguous :: coefficient(:, :, :, :)
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_from_stencil(comm, global, first, shape(coefficient, c_int64_t), coefficient, &
                                             to_c(options), self%ticket), stat, errmsg)
  end subroutine

  subroutine from_levels64_f08(self, comm, global, first, coefficient, options, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int64_t), intent(in) :: global(2), first(2)
    real(c_double), intent(in), contiguous :: coefficient(:, :, :, :)
    character(*), intent(in), target, optional :: options
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_levels64(self, comm%MPI_VAL, global, first, coefficient, options, stat, errmsg)
  end subroutine

  subroutine from_callback_integer(self, comm, rows, product, diagonal, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(in) :: comm
    integer(c_int), intent(in) :: rows
    procedure(keel_apply) :: product
    real(c_double), intent(in), contiguous, target, optional :: diagonal(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(callback), target :: record

    record%apply => product
    record%length = rows
    call conclude(keel_f_matrix_from_callback(comm, record%length, c_funloc(call_apply), &
                                              c_bytes(c_loc(record), storage_size(record)/8), address(diagonal), &
                                              length(diagonal), self%ticket), stat, errmsg)
  end subroutine

  subroutine from_callback_f08(self, comm, rows, product, diagonal, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int), intent(in) :: rows
    procedure(keel_apply) :: product
    real(c_double), intent(in), contiguous, target, optional :: diagonal(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_callback_integer(self, comm%MPI_VAL, rows, product, diagonal, stat, errmsg)
  end subroutine

  subroutine from_band_integer(self, comm, lower, upper, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(in) :: comm, lower, upper
    real(c_double), intent(in), contiguous :: value(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_from_band(comm, lower, upper, shape(value, c_int64_t), value, self%ticket), stat, errmsg)
  end subroutine

  subroutine from_band_f08(self, comm, lower, upper, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    integer(c_int), intent(in) :: lower, upper
    real(c_double), intent(in), contiguous :: value(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_band_integer(self, comm%MPI_VAL, lower, upper, value, stat, errmsg)
  end subroutine

  subroutine update_band(self, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    real(c_double), intent(in), contiguous :: value(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_update(self%ticket, value, size64(shape(value)), leading(shape(value))), stat, errmsg)
  end subroutine

  subroutine update_list(self, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    real(c_double), intent(in), contiguous :: value(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_update(self%ticket, value, size64(shape(value)), leading(shape(value))), stat, errmsg)
  end subroutine

  subroutine update_planes(self, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    real(c_double), intent(in), contiguous :: value(:, :, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_update(self%ticket, value, size64(shape(value)), leading(shape(value))), stat, errmsg)
  end subroutine

  subroutine update_volumes(self, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    real(c_double), intent(in), contiguous :: value(:, :, :, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_update(self%ticket, value, size64(shape(value)), leading(shape(value))), stat, errmsg)
  end subroutine

  !> For a callback without a diagonal, whose product has changed.
  subroutine update_product(self, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call update_list(self, [real(c_double) ::], stat, errmsg)
  end subroutine

  subroutine attach_list(self, name, vector, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    character(*), intent(in), target :: name
    real(c_double), intent(in), contiguous :: vector(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_attach(self%ticket, to_c(name), 1_c_int64_t, vector, size64(shape(vector)), &
                                       leading(shape(vector))), stat, errmsg)
  end subroutine

  subroutine attach_numbers32(self, name, numbers, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    character(*), intent(in), target :: name
    integer(c_int32_t), intent(in) :: numbers(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call attach_list(self, name, real(numbers, c_double), stat, errmsg)
  end subroutine

  subroutine attach_numbers64(self, name, numbers, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    character(*), intent(in), target :: name
    integer(c_int64_t), intent(in) :: numbers(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call attach_list(self, name, real(numbers, c_double), stat, errmsg)
  end subroutine

  subroutine attach_lists(self, name, vectors, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    character(*), intent(in), target :: name
    real(c_double), intent(in), contiguous :: vectors(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_attach(self%ticket, to_c(name), size(vectors, 2, c_int64_t), vectors, &
                                       size64(shape(vectors)), leading(shape(vectors))), stat, errmsg)
  end subroutine

  subroutine attach_planes(self, name, vectors, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    character(*), intent(in), target :: name
    real(c_double), intent(in), contiguous :: vectors(:, :, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_attach(self%ticket, to_c(name), size(vectors, 3, c_int64_t), vectors, &
                                       size64(shape(vectors)), leading(shape(vectors))), stat, errmsg)
  end subroutine

  subroutine attach_volumes(self, name, vectors, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    character(*), intent(in), target :: name
    real(c_double), intent(in), contiguous :: vectors(:, :, :, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_attach(self%ticket, to_c(name), size(vectors, 4, c_int64_t), vectors, &
                                       size64(shape(vectors)), leading(shape(vectors))), stat, errmsg)
  end subroutine

  recursive subroutine multiply_list(self, x, y, stat, errmsg)
    class(keel_matrix), intent(in) :: self
    real(c_double), intent(in), contiguous :: x(:)
    real(c_double), intent(inout), contiguous :: y(:)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_multiply(self%ticket, x, size64(shape(x)), leading(shape(x)), &
                                         y, size64(shape(y)), leading(shape(y))), stat, errmsg)
  end subroutine

  recursive subroutine multiply_plane(self, x, y, stat, errmsg)
    class(keel_matrix), intent(in) :: self
    real(c_double), intent(in), contiguous :: x(:, :)
    real(c_double), intent(inout), contiguous :: y(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_multiply(self%ticket, x, size64(shape(x)), leading(shape(x)), &
                                         y, size64(shape(y)), leading(shape(y))), stat, errmsg)
  end subroutine

  recursive subroutine multiply_volume(self, x, y, stat, errmsg)
    class(keel_matrix), intent(in) :: self
    real(c_double), intent(in), contiguous :: x(:, :, :)
    real(c_double), intent(inout), contiguous :: y(:, :, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_multiply(self%ticket, x, size64(shape(x)), leading(shape(x)), &
                                         y, size64(shape(y)), leading(shape(y))), stat, errmsg)
  end subroutine

  !> The approximate inverse that precond=user applies.
  subroutine set_preconditioner(self, preconditioner, stat, errmsg)
    class(keel_matrix), intent(inout) :: self
    procedure(keel_apply) :: preconditioner
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(callback), target :: record
    integer(c_int64_t) :: lengths(2)

    call keel_f_matrix_lengths(self%ticket, lengths)
    record%apply => preconditioner
    record%length = lengths(1)
    call conclude(keel_f_matrix_set_preconditioner(self%ticket, c_funloc(call_apply), &
                                                   c_bytes(c_loc(record), storage_size(record)/8)), stat, errmsg)
  end subroutine

  subroutine free(self)
    class(keel_matrix), intent(inout) :: self

    call keel_f_free(self%ticket)
  end subroutine

  !> For the types that work on a matrix.
  pure integer(ticket_kind) function ticket_of(matrix)
    class(keel_matrix), intent(in) :: matrix

    ticket_of = matrix%ticket
  end function
end module keel_matrices
