!> Starts and ends the ranks together, also when only one of them meets an error.
module ocean_ranks
  use, intrinsic :: iso_c_binding, only: c_int
  use, intrinsic :: iso_fortran_env, only: error_unit, output_unit
  use mpi_f08
  implicit none
  private
  public :: start_ranks, leave, say, fail, roll_call

  integer, parameter, public :: not_solved = 1, bad_input = 2  ! exit statuses
  integer, protected, public :: rank = 0, ranks = 1

  interface
    !> Unlike STOP, it prints nothing.
    subroutine c_exit(status) bind(c, name='exit')
      import :: c_int
      integer(c_int), value, intent(in) :: status
    end subroutine
  end interface

contains

  subroutine start_ranks()
    integer :: provided

    call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  end subroutine

  subroutine leave(status)
    integer, intent(in) :: status

    call MPI_Finalize()
    call c_exit(status)
  end subroutine

  subroutine say(line)
    character(*), intent(in) :: line

    if (rank /= 0) return
    write (output_unit, '(a)') line
    flush (output_unit)
  end subroutine

  !> Ends the program. The ranks that do not fail must be on their way to a roll_call.
  subroutine fail(message, status)
    character(*), intent(in) :: message
    integer, intent(in), optional :: status

    if (present(status)) call end_if_any_failed(status, message)
    call end_if_any_failed(bad_input, message)
  end subroutine

  subroutine roll_call()
    call end_if_any_failed(0, '')
  end subroutine

  subroutine end_if_any_failed(status, message)
    integer, intent(in) :: status
    character(*), intent(in) :: message
    integer :: worst(2)  ! the status, and the first rank that has it
    character(4096) :: program

    call MPI_Allreduce([status, rank], worst, 1, MPI_2INTEGER, MPI_MAXLOC, MPI_COMM_WORLD)
    if (worst(1) == 0) return
    call get_command_argument(0, program)
    if (worst(2) == rank) write (error_unit, '(3a)') trim(program(index(program, '/', back=.true.) + 1:)), ': ', message
    flush (error_unit)
    call leave(worst(1))
  end subroutine
end module ocean_ranks
