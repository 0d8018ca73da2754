! ranks: 1 3 6
! The preconditioners through the module, on one group, electrons and ions in a slab. On 6 ranks each field has two.
program fields_test
  use mpi_f08
  use checks, only: check
  use keel, only: keel_matrix, keel_solver, keel_bad_matrix
  implicit none
  integer, parameter :: dp = kind(1d0), cells = 40
  real(dp), parameter :: conduction(3) = [100._dp, 2._dp, 0.1_dp]
  !> Within a cell: what each field loses, on the diagonal, another gains.
  real(dp), parameter :: exchange(3, 3) = reshape([5, -5, 0, -2, 9, -7, 0, -7, 7], [3, 3])
  type(keel_matrix) :: a
  type(keel_solver) :: solver
  integer, allocatable :: row_start(:), column(:)
  real(dp), allocatable :: value(:), b(:), x(:), expected(:), fields(:, :)
  integer :: rank, ranks, rows, stat
  character(300) :: message

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  rows = 3*cells/ranks
  call assemble(rank*rows)
  call a%from_csr(MPI_COMM_WORLD, row_start, column, value)

  call solve('precond=block-triangular precond.fields=3 precond.numbering=blocks')
  call a%attach('fields', fields)
  call solve('precond=relaxed-splitting precond.beta=0.01')
  call solve('precond=radiation')

  call a%attach('fields', 1 + modulo(fields, 3._dp))
  call solver%create(a, 'method=gmres precond=block-triangular', stat, message)
  call check(stat == keel_bad_matrix .and. index(message, 'row 41, column 81') > 0, 'fields out of order are refused')
  call solver%free()
  call a%free()
  call MPI_Finalize()

contains

  subroutine assemble(rows_before)
    integer, intent(in) :: rows_before
    integer :: i, row, field, cell, other

    allocate (b(rows), x(rows), expected(rows), fields(rows, 1), column(0), value(0))
    row_start = [1]
    do i = 1, rows
      row = rows_before + i
      field = (row - 1)/cells + 1
      cell = row - (field - 1)*cells
      call add(row, 1 + 2*conduction(field))
      if (cell > 1) call add(row - 1, -conduction(field))
      if (cell < cells) call add(row + 1, -conduction(field))
      do other = 1, 3
        call add((other - 1)*cells + cell, exchange(field, other))
      end do
      b(i) = sum(value(row_start(i):)*sin(real(column(row_start(i):), dp)))
      expected(i) = sin(real(row, dp))
      fields(i, 1) = field
      row_start = [row_start, size(column) + 1]
    end do
  end subroutine

  subroutine add(j, entry)
    integer, intent(in) :: j
    real(dp), intent(in) :: entry

    column = [column, j]
    value = [value, entry]
  end subroutine

  subroutine solve(options)
    character(*), intent(in) :: options

    x = 0
    call solver%create(a, 'method=gmres rtol=1e-12 maxit=40 '//options)
    call solver%solve(b, x)
    call check(maxval(abs(x - expected)) < 1e-8_dp, options//' finds the known answer')
  end subroutine
end program fields_test
