!> Keel in place of FESOM2's solver: local CSR with the diagonal first and ghost columns, and new values at every step.
program fesom
  use keel, only: keel_matrix, keel_solver
  use mpi_f08
  use toy_mesh, myDim_nod2D => owned, exchange_nod => exchange
  implicit none

  integer, allocatable :: rowptr_loc(:), colind_loc(:)
  real(dp), allocatable :: values(:), ssh_rhs(:), d_eta(:), row_number(:)
  type(keel_matrix) :: a
  type(keel_solver) :: solver
  integer :: n, last_row, step

  call MPI_Init()
  call build_mesh()
  allocate (rowptr_loc, source=[(1 + 7*n, n=0, myDim_nod2D)])
  allocate (colind_loc, source=[(n, neighbour(:, n), n=1, myDim_nod2D)])
  allocate (values(size(colind_loc)), ssh_rhs(known), d_eta(known), row_number(known), source=0.0_dp)
  call assemble(0)

  ! Keel numbers the rows rank by rank. One exchange tells each ghost the number that its owner gave it.
  call MPI_Scan(myDim_nod2D, last_row, 1, MPI_INTEGER, MPI_SUM, MPI_COMM_WORLD)
  row_number(:myDim_nod2D) = [(last_row - myDim_nod2D + n, n=1, myDim_nod2D)]
  call exchange_nod(row_number)
  call a%from_csr(MPI_COMM_WORLD, rowptr_loc, nint(row_number(colind_loc)), values)
  call solver%create(a, 'solves=10000 rtol=1e-10')

  do step = 1, 3
    call assemble(step)
    call a%update(values)
    call solver%solve(ssh_rhs, d_eta)  ! Keel leaves the ghosts at their ends alone
    call exchange_nod(d_eta)
    if (maxval(abs(d_eta - step*pattern)) > 1e-5_dp) error stop 'the answer is wrong'
  end do

  if (rank == 0) print '(2a)', 'FESOM: solved by ', solver%describe()
  call solver%free()
  call a%free()
  call MPI_Finalize()

contains

  !> The matrix for a surface that has moved, and the right-hand side whose answer is step * pattern.
  subroutine assemble(step)
    integer, intent(in) :: step
    real(dp) :: weight(6)
    integer :: row

    do row = 1, myDim_nod2D
      weight = (depth(row) + depth(neighbour(:, row)) + step*(pattern(row) + pattern(neighbour(:, row))))/2
      associate (first => rowptr_loc(row), last => rowptr_loc(row + 1) - 1)
        values(first:last) = [1 + sum(weight), -weight]
        ssh_rhs(row) = step*dot_product(values(first:last), pattern(colind_loc(first:last)))
      end associate
    end do
  end subroutine
end program fesom
