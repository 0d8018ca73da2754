! ranks: 2
!> A mistake on one rank gives every rank the same `stat` and an `errmsg` that names it, and spoils nothing.
program refusals_test
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use chain
  use checks, only: check
  use keel
  implicit none

  type(keel_matrix) :: a, grid
  type(keel_solver) :: solver
  real(dp), allocatable :: x(:), b(:), entries(:), plane(:, :), stencil(:, :, :)
  character(400) :: message
  character(5) :: brief
  integer :: stat

  call start_chain()
  allocate (b, source=right_side())
  allocate (x, source=0*b)
  allocate (entries, source=values())

  call solver%solve(b, x, stat, message)
  call refused(keel_bad_argument, 'never created')
  call solver%create(a, '', stat, message)
  call refused(keel_bad_argument, 'never created')
  call a%from_csr(MPI_COMM_WORLD, row_start(), column(), entries(1 + rank:), stat=stat, errmsg=message)
  call refused(keel_bad_argument, 'value has 58 elements, but the matrix needs 59 (on rank 1)')
  call a%from_csr(MPI_COMM_WORLD, row_start() - 1, column() - 1, entries, stat=stat, errmsg=message)
  call refused(keel_bad_matrix, 'base')
  call a%from_csr(MPI_COMM_WORLD, row_start(), column() + rank, entries, stat=stat, errmsg=message)
  call refused(keel_bad_matrix, 'column 41 in row 39')
  call a%from_callback(MPI_COMM_WORLD, size(x), chain_product, b(1 + rank:), stat, message)
  call refused(keel_bad_argument, 'diagonal has 19 elements')

  message = 'as before'
  call a%from_csr(MPI_COMM_WORLD, row_start(), column(), entries, stat=stat, errmsg=message)
  call check(stat == keel_ok .and. message == 'as before', 'success leaves errmsg alone')
  call solver%create(a, 'rtl=1e-8', stat, message)
  call refused(keel_bad_option, 'rtol')
  call solver%create(a, 'maxit=1d-8', stat, brief)
  call check(stat == keel_bad_option .and. brief /= '', 'errmsg may be short')
  call solver%create(a, 'method=cg precond=jacobi maxit=2')
  call solver%solve(b, x, stat, message)
  call refused(keel_iteration_limit, 'maxit=2')
  call check(nint(solver%get('status')) == keel_iteration_limit, 'the status is reported')
  if (solver%get('speed', stat, message) == 0) call refused(keel_bad_argument, 'iterations')

  call solver%create(a)
  call solver%solve(b(1 + rank:), x, stat, message)
  call refused(keel_bad_argument, 'b has 19 elements, but the matrix needs 20 (on rank 1)')
  call solver%solve(b, x(2 - rank:), stat, message)
  call refused(keel_bad_argument, 'x has 19 elements, but the matrix needs 20 (on rank 0)')
  call a%multiply(b, x(1 + rank:), stat, message)
  call refused(keel_bad_argument, 'y has 19 elements')
  call a%update(entries(1 + rank:), stat, message)
  call refused(keel_bad_argument, 'value has 58 elements')
  call a%attach('deflation', reshape(b, [size(b) - rank, 1]), stat, message)
  call refused(keel_bad_argument, 'vectors has 19 elements')
  if (rank == 1) entries(1) = ieee_value(shift, ieee_quiet_nan)
  call a%update(entries, stat, message)
  call refused(keel_not_finite, 'row 21')
  call solver%solve(b, x)
  call check(is_answer(x), 'the matrix and the solver have survived')

  call grid%from_band(MPI_COMM_WORLD, 1, 1, spread([-1.0_dp, 2.0_dp, -1.0_dp], 2, 4))
  call grid%update(spread([-1.0_dp, 2.0_dp, -1.0_dp], 1, 4), stat, message)
  call refused(keel_bad_argument, 'the first extent of value is 4, but a row of this band has 3')

  allocate (stencil(4, 3, 5), source=1.0_dp)
  allocate (plane(4 + rank, 3), source=0.0_dp)
  stencil(:, :, 1) = 9
  call grid%from_stencil(MPI_COMM_WORLD, [4, 6], [1, 1 + 2*rank], stencil, stat=stat, errmsg=message)
  call refused(keel_bad_matrix, 'overlap at cell (1, 3)')
  call grid%from_stencil(MPI_COMM_WORLD, [4, 6], [1, 1 + 3*rank], stencil(:, :, :5 - rank), stat=stat, errmsg=message)
  call refused(keel_bad_argument, 'points is 4')
  call grid%from_stencil(MPI_COMM_WORLD, [4, 6], [1, 1 + 3*rank], stencil)
  call solver%create(grid)
  call solver%solve(stencil(:, :, 1), plane, stat, message)
  call refused(keel_bad_argument, 'x has 15 elements')
  call solver%solve(transpose(stencil(:, :, 1)), plane(:4, :), stat, message)
  call refused(keel_bad_argument, 'the first extent of b is 3, but that of the grid is 4')

  call MPI_Finalize()
  call solver%solve(stencil(:, :, 1), plane(:4, :), stat, message)
  call refused(keel_mpi_failed, 'MPI_Finalize')
  call a%from_csr(MPI_COMM_WORLD, [1, 2], [1], [1d0], stat=stat, errmsg=message)
  call refused(keel_mpi_failed, 'MPI_Finalize')
  call solver%free()  ! too late for MPI, but harmless
  call grid%free()
  call a%free()

contains

  subroutine refused(expected, words)
    integer, intent(in) :: expected
    character(*), intent(in) :: words

    call check(stat == expected .and. index(message, words) > 0, 'expected "'//words//'" in: '//trim(message))
    message = ''
  end subroutine
end program refusals_test
