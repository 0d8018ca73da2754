! ranks: 1 3
! A band matrix through the module, and the LAPACK routines as an old code calls them, before MPI has started.
program band_test
  use mpi_f08
  use checks, only: check
  use keel, only: keel_matrix, keel_solver, keel_bad_argument
  implicit none
  integer, parameter :: dp = kind(1d0), rows = 20
  real(dp), parameter :: stencil(-2:1) = [1, -4, 7, -2]

  call serial_lu()
  call MPI_Init()
  call distributed()
  call MPI_Finalize()

contains

  subroutine serial_lu()
    external :: keel_dgbtrf, keel_dgbtrs
    real(dp) :: ab(6, rows), x(rows, 1)
    integer :: pivots(rows), info, j

    do j = 1, rows
      ab(3:6, j) = stencil(1:-2:-1)
      x(j, 1) = sum(stencil(max(-2, 1 - j):min(1, rows - j)))
    end do
    call keel_dgbtrf(rows, rows, 2, 1, ab, 6, pivots, info)
    call check(info == 0, 'keel_dgbtrf succeeds')
    call keel_dgbtrs('No transpose', rows, 2, 1, 1, ab, 6, pivots, x, rows, info)
    call check(info == 0 .and. maxval(abs(x - 1)) < 1e-13_dp, 'keel_dgbtrs finds x = 1')
  end subroutine

  subroutine distributed()
    type(keel_matrix) :: a
    type(keel_solver) :: solver
    real(dp) :: value(-2:1, rows), b(rows), x(rows)
    integer :: rank, ranks, i, stat
    character(200) :: message

    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks)
    do i = 1, rows
      value(:, i) = stencil
      b(i) = sum(stencil(max(-2, 1 - rank*rows - i):min(1, (ranks - rank)*rows - i)))
    end do
    call a%from_band(MPI_COMM_WORLD%MPI_VAL, 2, 2, value, stat, message)
    call check(stat == keel_bad_argument .and. index(message, 'first extent') > 0, 'a wrong shape is refused')

    call a%from_band(MPI_COMM_WORLD, 2, 1, value)
    call solver%create(a, 'method=band-reduced rtol=1e-12')
    x = 0
    call solver%solve(b, x)
    call check(maxval(abs(x - 1)) < 1e-10_dp, 'the solver finds x = 1')
    call a%update(4*value)
    call solver%solve(b, x)
    call check(maxval(abs(x - 0.25_dp)) < 1e-10_dp, 'the solver follows new values')
    call solver%free()
    call a%free()
  end subroutine
end program band_test
