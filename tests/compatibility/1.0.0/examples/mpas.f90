!> The semi-implicit barotropic operator of MPAS-Ocean, which is a loop over each cell's edges and has no matrix.
module mpas_operator
  use toy_mesh, nCellsOwned => owned, nCellsAll => known, cellsOnCell => neighbour
  implicit none

  real(dp), parameter :: mass = 1          ! areaCell / (alpha^2 g dt^2)
  real(dp), allocatable :: ssh(:), work(:)  ! with halos

contains

  !> Keel passes the owned cells only, and calls on all ranks together, so the product may fill its own halo.
  subroutine helmholtz(x, y)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    integer :: iCell

    work(:nCellsOwned) = x
    call exchange(work)
    do iCell = 1, nCellsOwned
      y(iCell) = mass*work(iCell) + sum(edge_weights(iCell)*(work(iCell) - work(cellsOnCell(:, iCell))))
    end do
  end subroutine

  function diagonal()
    real(dp) :: diagonal(nCellsOwned)
    integer :: iCell

    diagonal = [(mass + sum(edge_weights(iCell)), iCell=1, nCellsOwned)]
  end function

  pure function edge_weights(iCell)
    integer, intent(in) :: iCell
    real(dp) :: edge_weights(6)

    edge_weights = (depth(iCell) + ssh(iCell) + (depth(cellsOnCell(:, iCell)) + ssh(cellsOnCell(:, iCell))))/(2*sqrt(3.0_dp))
  end function
end module mpas_operator

!> Keel in place of MPAS-Ocean's solver: a matrix-free product that changes at every step.
program mpas
  use keel, only: keel_matrix, keel_solver
  use mpas_operator
  use mpi_f08
  implicit none

  real(dp), allocatable :: rhs(:), sshNew(:)
  type(keel_matrix) :: a
  type(keel_solver) :: solver
  integer :: step

  call MPI_Init()
  call build_mesh()
  allocate (ssh(nCellsAll), work(nCellsAll), sshNew(nCellsAll), rhs(nCellsOwned), source=0.0_dp)

  call a%from_callback(MPI_COMM_WORLD, nCellsOwned, helmholtz, diagonal())
  call solver%create(a, 'rtol=1e-10')

  do step = 1, 3
    call helmholtz(step*pattern(:nCellsOwned), rhs)  ! so that the answer is known
    call a%update(diagonal())                        ! which also tells Keel that the product has changed
    call solver%solve(rhs, sshNew)
    call exchange(sshNew)
    ssh = sshNew
    if (maxval(abs(ssh - step*pattern)) > 1e-5_dp) error stop 'the answer is wrong'
  end do

  if (rank == 0) print '(2a)', 'MPAS: solved by ', solver%describe()
  call solver%free()
  call a%free()
  call MPI_Finalize()
end program mpas
