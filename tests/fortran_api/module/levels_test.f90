! ranks: 1 3
!> A grid with levels, as arrays with an index for them and as a list of rows with their columns.
program levels_test
  use mpi_f08
  use keel
  use checks
  implicit none
  integer, parameter :: nx = 9, ny = 4, nz = 6
  type(keel_matrix) :: a
  type(keel_solver) :: solver
  real(8) :: coefficient(0:nx + 1, 0:ny + 1, nz, 7)
  real(8), dimension(0:nx + 1, 0:ny + 1, nz) :: b, x, y
  character(300) :: message
  integer :: rank, ranks, stat, k

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)

  ! Every row sums to 1, so x = b for any constant b.
  coefficient = -1
  coefficient(:, :, :, 6:7) = -100
  coefficient(:, :, :, 1) = 205
  coefficient(:, :, [1, nz], 1) = 105
  b = 3
  call a%from_stencil(MPI_COMM_WORLD, [nx, ny*ranks], [1, 1 + ny*rank], coefficient, 'cyclic=xy halo=1')
  call solver%create(a, 'precond=column-mg rtol=1e-12')
  call expect(3d0, 'levels from the shape')
  call a%multiply(x, y)
  call check(maxval(abs(y(1:nx, 1:ny, :) - 3)) < 1d-9, 'the product with levels')
  call a%update(2*coefficient)
  call expect(1.5d0, 'an update with levels')
  call a%attach('deflation', reshape(b, [nx + 2, ny + 2, nz, 1]))

  call a%from_stencil(MPI_COMM_WORLD, [nx, ny*ranks], [1, 1 + ny*rank], reshape(coefficient, [nx + 2, ny + 2, nz*7]), &
                      'cyclic=xy halo=1 levels=6')
  call solver%create(a, 'rtol=1e-12')
  call expect(3d0, 'levels from the option')

  call a%from_stencil(MPI_COMM_WORLD, [nx, ny*ranks], [1, 1 + ny*rank], coefficient, 'halo=1 levels=5', stat, message)
  call check(stat == keel_bad_argument .and. index(message, 'is 6, which does not fit levels=5') > 0, message)
  call a%from_stencil(MPI_COMM_WORLD, [nx, ny*ranks], [1, 1 + ny*rank], coefficient(:, :, :, :5), 'halo=1', stat, message)
  call check(stat == keel_bad_argument .and. index(message, 'levels take 7 points') > 0, message)
  coefficient(2, 3, 4, 7) = transfer(-1_8, 1d0)
  call a%from_stencil(MPI_COMM_WORLD, [nx, ny*ranks], [1, 1 + ny*rank], coefficient, 'halo=1', stat, message)
  call check(stat == keel_not_finite .and. index(message, 'cell (2, 3, 4)') > 0, message)

  ! Each rank has one column of a diagonal matrix.
  call a%from_csr(MPI_COMM_WORLD, [(k, k=1, nz + 1)], [(rank*nz + k, k=1, nz)], [(2d0, k=1, nz)])
  call a%attach('columns', [(rank + 1, k=1, nz)])
  call solver%create(a, 'precond=column-mg')
  x = 0
  call solver%solve(b(1, 1, :), x(1, 1, :))
  call check(all(abs(x(1, 1, :) - 1.5d0) < 1d-7), 'columns as integers')

  call solver%free()
  call a%free()
  call MPI_Finalize()

contains

  subroutine expect(answer, label)
    real(8), intent(in) :: answer
    character(*), intent(in) :: label

    x = 0
    call solver%solve(b, x)
    call check(maxval(abs(x(1:nx, 1:ny, :) - answer)) < 1d-9, label)
  end subroutine
end program levels_test
