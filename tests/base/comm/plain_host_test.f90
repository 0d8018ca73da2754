! ranks: 1 2
!> A host that tidies up in a callback of MPI_Finalize. MPI runs it after Keel's own, which is newer.
module late_host
  use chain
  use checks, only: check
  use keel
  implicit none

  type(keel_matrix) :: a
  type(keel_solver) :: solver
  real(dp), allocatable :: x(:)
  integer :: late_status = -1

contains

  subroutine tidy_up(comm, key, attribute, extra, ierror)
    type(MPI_Comm) :: comm
    integer :: key, ierror
    integer(MPI_ADDRESS_KIND) :: attribute, extra

    call solver%solve(right_side(), x, late_status)
    call solver%free()
    call a%free()
    ierror = MPI_SUCCESS
    associate (unused => [comm%MPI_VAL, key], also_unused => [attribute, extra])
    end associate
  end subroutine
end module late_host

program plain_host_test
  use late_host
  implicit none

  integer :: key

  call start_chain()
  call check_threads()
  call MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, tidy_up, key, 0_MPI_ADDRESS_KIND)
  call MPI_Comm_set_attr(MPI_COMM_SELF, key, 0_MPI_ADDRESS_KIND)
  call a%from_csr(MPI_COMM_WORLD, row_start(), column(), values())
  call solver%create(a, 'method=cg exchange=shared')
  x = 0*answer()
  call solver%solve(right_side(), x)
  call check(is_answer(x), 'the system is solved')
  call MPI_Finalize()
  call check(late_status == merge(keel_mpi_failed, 0, ranks > 1), 'a solve within MPI_Finalize is refused')

contains

  subroutine check_threads()
    integer :: level, unset

    call MPI_Query_thread(level)
    call get_environment_variable('OMP_NUM_THREADS', status=unset)
    call a%from_csr(MPI_COMM_SELF, [1, 2], [1], [1.0_dp])
    call solver%create(a)
    if (level == MPI_THREAD_SINGLE .and. unset == 1) call check(solver%get('threads') == 1, 'MPI_Init means one thread')
    call solver%create(a, 'threads=2')
    call check(solver%get('threads') == 2, 'unless more are asked for')
  end subroutine
end program plain_host_test
