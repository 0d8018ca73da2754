!> reactor [POINTS] [key=value ...]: the first half minute of the stand-in for a catalytic converter.
program reactor_main
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  use reactor_model
  use stiff_support, only: print_work, read_command_line
  implicit none
  type(reactor) :: model
  character(:), allocatable :: options
  real(dp), allocatable :: y(:)
  real(dp) :: t, began, state(fields)
  integer :: points, rank, provided, k

  points = 641
  call read_command_line(options, points)
  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  if (rank == 0) then
    print '(a, i0, a)', 'A made-up catalytic converter, 11 fields on ', points, ' points. At the outlet:'
    print '(a6, 5a12)', 't (s)', 'gas (K)', 'wall (K)', 'CO left', 'C3H6 left', 'H2 left'
  end if

  began = MPI_Wtime()
  call model%set_up(MPI_COMM_WORLD, points, options, y)
  do k = 1, 6
    call model%advance(5.0_dp*k, t, y)
    state = model%outlet(y)
    if (rank == 0) print '(f6.1, 2f12.3, 3es12.3)', t, state([gas_heat, wall_heat]), state(gas(1:3))/feed(1:3)
  end do
  if (rank == 0) call print_work(model, MPI_Wtime() - began)
  call model%free()
  call MPI_Finalize()
end program reactor_main
