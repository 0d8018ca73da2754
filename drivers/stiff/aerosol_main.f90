!> aerosol [POINTS] [key=value ...]: the stand-in for aerosol formation, whose system changes size between steps.
program aerosol_main
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use aerosol_model
  use mpi_f08
  use stiff_support, only: print_work, read_command_line
  implicit none
  type(aerosol) :: model
  character(:), allocatable :: options
  real(dp), allocatable :: y(:)
  real(dp) :: t, began, amounts(3)
  integer :: points, rank, provided, k, rebuilds
  logical :: has_changed

  points = 100
  call read_command_line(options, points)
  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  if (rank == 0) then
    print '(a, i0, a)', 'A made-up fog in a cooled duct, on ', points, ' points. Its water:'
    print '(a6, 7a10)', 't', 'vapour', 'droplets', 'gone', 'imbalance', 'unknowns', 'blocks', 'rebuilds'
  end if

  began = MPI_Wtime()
  call model%set_up(MPI_COMM_WORLD, points, options, y)
  t = 0
  rebuilds = 0
  do k = 1, 6
    do while (t < 0.25_dp*k)
      call model%step(0.25_dp*k, t, y)
      call model%rebuild(t, y, has_changed)
      if (has_changed) rebuilds = rebuilds + 1
    end do
    amounts = model%water(y)
    if (rank == 0) print '(f6.2, 3f10.5, es10.1, i10, i7, "-", i2.2, i10)', t, amounts, sum(amounts) - inflow*t, &
      sum(model%block), minval(model%block), maxval(model%block), rebuilds
  end do
  if (rank == 0) call print_work(model, MPI_Wtime() - began)
  call model%free()
  call MPI_Finalize()
end program aerosol_main
