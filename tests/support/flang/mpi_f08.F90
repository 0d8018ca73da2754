!> As much of mpi_f08 as the library and some of its tests use, on top of mpif.h. Debian's MPI has module files for
!> gfortran only, so tests/configurations compiles this for flang.
module mpi_f77
  implicit none
  include 'mpif.h'
end module mpi_f77

module mpi_f08
  use mpi_f77, only: MPI_DOUBLE_PRECISION, MPI_INTEGER, MPI_IN_PLACE, MPI_MAX, MPI_SUM, &
                     world => MPI_COMM_WORLD, alone => MPI_COMM_SELF
  implicit none
  private
  public :: MPI_DOUBLE_PRECISION, MPI_INTEGER, MPI_IN_PLACE, MPI_MAX, MPI_SUM
  public :: MPI_Init, MPI_Initialized, MPI_Finalize, MPI_Comm_rank, MPI_Comm_size, MPI_Allreduce

  type, bind(c), public :: MPI_Comm
    integer :: MPI_VAL
  end type

  type(MPI_Comm), parameter, public :: MPI_COMM_WORLD = MPI_Comm(world), MPI_COMM_SELF = MPI_Comm(alone)
  integer :: error

  ! MPI's second names for the Fortran 77 routines leave the first free for the procedures below.
  external :: PMPI_Init, PMPI_Initialized, PMPI_Finalize, PMPI_Comm_rank, PMPI_Comm_size, PMPI_Allreduce

contains

  subroutine MPI_Init()
    call PMPI_Init(error)
  end subroutine

  subroutine MPI_Initialized(flag)
    logical, intent(out) :: flag
    call PMPI_Initialized(flag, error)
  end subroutine

  subroutine MPI_Finalize()
    call PMPI_Finalize(error)
  end subroutine

  subroutine MPI_Comm_rank(comm, rank)
    type(MPI_Comm), intent(in) :: comm
    integer, intent(out) :: rank
    call PMPI_Comm_rank(comm%MPI_VAL, rank, error)
  end subroutine

  subroutine MPI_Comm_size(comm, ranks)
    type(MPI_Comm), intent(in) :: comm
    integer, intent(out) :: ranks
    call PMPI_Comm_size(comm%MPI_VAL, ranks, error)
  end subroutine

  subroutine MPI_Allreduce(sent, received, count, datatype, operation, comm)
    !dir$ ignore_tkr sent, received
    integer, intent(in) :: sent(*), count, datatype, operation
    integer, intent(inout) :: received(*)
    type(MPI_Comm), intent(in) :: comm
    call PMPI_Allreduce(sent, received, count, datatype, operation, comm%MPI_VAL, error)
  end subroutine
end module mpi_f08
