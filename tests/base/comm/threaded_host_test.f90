! ranks: 2
!> Under MPI_THREAD_MULTIPLE, two threads make and use handles at once, each on its own communicator.
!> The handles stay, so each gets windows of its own, in an order that may differ between the ranks.
program threaded_host_test
  use chain
  use checks, only: check
  use keel
  implicit none

  integer, parameter :: rounds = 4
  type(MPI_Comm) :: comms(2)
  type(keel_matrix) :: a(rounds, 2)
  type(keel_solver) :: solver(rounds, 2)
  integer :: level, side, k

  call MPI_Init_thread(MPI_THREAD_MULTIPLE, level)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  first = 1 + rank*n/ranks
  last = (rank + 1)*n/ranks
  call MPI_Comm_dup(MPI_COMM_WORLD, comms(1))
  call MPI_Comm_dup(MPI_COMM_WORLD, comms(2))
  !$omp parallel do num_threads(2) if (level == MPI_THREAD_MULTIPLE)
  do side = 1, 2
    call work(side)
  end do
  call MPI_Comm_free(comms(1))
  call MPI_Comm_free(comms(2))
  call MPI_Finalize()
  do side = 1, 2
    do k = 1, rounds
      call solver(k, side)%free()
      call a(k, side)%free()
    end do
  end do

contains

  subroutine work(mine)
    integer, intent(in) :: mine
    real(dp) :: x(last - first + 1)
    integer :: round

    do round = 1, rounds
      call a(round, mine)%from_csr(comms(mine), row_start(), column(), mine*values())
      call solver(round, mine)%create(a(round, mine), 'method=cg precond=none exchange=shared')
      x = 0
      call solver(round, mine)%solve(right_side(), x)
      call check(is_answer(mine*x), 'each thread solves its own system')
    end do
  end subroutine
end program threaded_host_test
