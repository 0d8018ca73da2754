!> Keel in place of MITgcm's CG2D: several tiles per rank, wide halos, and a negative definite operator.
program mitgcm
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use keel, only: keel_matrix, keel_solver
  use mpi_f08
  implicit none

  integer, parameter :: sNx = 20, sNy = 10, OLx = 4, OLy = 3, nSx = 3, nSy = 2, Nx = nSx*sNx
  real(dp), parameter :: cg2dTargetResidual = 1e-9_dp
  real(dp), dimension(1 - OLx:sNx + OLx, 1 - OLy:sNy + OLy, nSx, nSy) :: aW2d, aS2d, aC2d, cg2d_b, cg2d_x, exact
  real(dp) :: stencil(nSx*sNx, nSy*sNy, 5), x(nSx*sNx, nSy*sNy), rhsMax
  type(keel_matrix) :: a
  type(keel_solver) :: solver
  character(80) :: options
  integer :: rank, ranks, Ny, myXGlobalLo, myYGlobalLo

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  Ny = ranks*nSy*sNy
  myXGlobalLo = 1
  myYGlobalLo = 1 + rank*nSy*sNy
  call make_up_a_channel()

  ! After INI_CG2D. A rank's tiles form one rectangle. MITgcm's grid is periodic, and has walls of land.
  stencil(:, :, 1) = joined(aC2d, 0, 0)
  stencil(:, :, 2) = joined(aW2d, 0, 0)
  stencil(:, :, 3) = joined(aW2d, 1, 0)
  stencil(:, :, 4) = joined(aS2d, 0, 0)
  stencil(:, :, 5) = joined(aS2d, 0, 1)
  call a%from_stencil(MPI_COMM_WORLD, [Nx, Ny], [myXGlobalLo, myYGlobalLo], stencil, 'cyclic=xy')
  write (options, '(a, es9.3)') 'solves=10000 rtol=0 atol=', cg2dTargetResidual
  call solver%create(a, options)

  ! In CG2D, which tests the residual after scaling b to a largest entry of 1.
  call MPI_Allreduce(maxval(abs(joined(cg2d_b, 0, 0))), rhsMax, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD)
  if (rhsMax == 0) rhsMax = 1
  x = joined(cg2d_x, 0, 0)/rhsMax
  call solver%solve(joined(cg2d_b, 0, 0)/rhsMax, x)
  cg2d_x(1:sNx, 1:sNy, :, :) = reshape(rhsMax*x, [sNx, sNy, nSx, nSy], order=[1, 3, 2, 4])

  if (maxval(abs(joined(cg2d_x - exact, 0, 0))) > 1e-6_dp) error stop 'the answer is wrong'
  if (rank == 0) print '(2a)', 'MITgcm: solved by ', solver%describe()
  call solver%free()
  call a%free()
  call MPI_Finalize()

contains

  !> The tiles' inner cells side by side, read di to the east and dj to the north.
  function joined(tiles, di, dj)
    real(dp), intent(in) :: tiles(1 - OLx:, 1 - OLy:, :, :)
    integer, intent(in) :: di, dj
    real(dp) :: joined(nSx*sNx, nSy*sNy)
    integer :: bi, bj

    do concurrent(bi=1:nSx, bj=1:nSy)
      joined((bi - 1)*sNx + 1:bi*sNx, (bj - 1)*sNy + 1:bj*sNy) = tiles(1 + di:sNx + di, 1 + dj:sNy + dj, bi, bj)
    end do
  end function

  !> The operator, and the right-hand side of a known answer.
  subroutine make_up_a_channel()
    integer :: i, j, bi, bj

    do concurrent(i=1 - OLx:sNx + OLx, j=1 - OLy:sNy + OLy, bi=1:nSx, bj=1:nSy)
      associate (ig => myXGlobalLo - 1 + (bi - 1)*sNx + i, jg => myYGlobalLo - 1 + (bj - 1)*sNy + j)
        aW2d(i, j, bi, bj) = min(depth(ig, jg), depth(ig - 1, jg))
        aS2d(i, j, bi, bj) = min(depth(ig, jg), depth(ig, jg - 1))
        exact(i, j, bi, bj) = depth(ig, jg)*cos(0.2_dp*modulo(ig, Nx) + 0.3_dp*jg)
      end associate
    end do
    aC2d = -(aW2d + eoshift(aW2d, 1, dim=1) + aS2d + eoshift(aS2d, 1, dim=2) + 0.01_dp)
    cg2d_b = aC2d*exact + aW2d*eoshift(exact, -1, dim=1) + eoshift(aW2d*exact, 1, dim=1) &
             + aS2d*eoshift(exact, -1, dim=2) + eoshift(aS2d*exact, 1, dim=2)
    cg2d_x = 0
  end subroutine

  pure real(dp) function depth(ig, jg)
    integer, intent(in) :: ig, jg

    depth = merge(0.0_dp, max(0.0_dp, 0.45_dp + 0.55_dp*sin(0.3_dp*modulo(ig, Nx))*cos(0.2_dp*jg)), modulo(jg, Ny) == 0)
  end function
end program mitgcm
