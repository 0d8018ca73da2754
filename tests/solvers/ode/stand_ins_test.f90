! ranks: 1 2
!> The reactor and the aerosol keep their balances, and do not depend on the ranks or the solver.
program stand_ins_test
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use aerosol_model
  use checks, only: check
  use mpi_f08
  use reactor_model
  implicit none

  call MPI_Init()
  call test_reactor()
  call test_aerosol()
  call MPI_Finalize()

contains

  function reactor_outlet(comm, options, t_end) result(state)
    type(MPI_Comm), intent(in) :: comm
    character(*), intent(in) :: options
    real(dp), intent(in) :: t_end
    real(dp) :: state(fields), t
    type(reactor) :: model
    real(dp), allocatable :: y(:)

    call model%set_up(comm, 41, options, y)
    call model%advance(t_end, t, y)
    state = model%outlet(y)
    call model%free()
  end function

  subroutine test_reactor()
    real(dp) :: serial(fields), state(fields), burnt(4)

    serial = reactor_outlet(MPI_COMM_SELF, 'rtol=1e-6', 12.0_dp)
    state = reactor_outlet(MPI_COMM_WORLD, '', 12.0_dp)
    call check(all(abs(state - serial) < 1e-3_dp*abs(serial) + 1e-6_dp), 'the reactor on all ranks')
    state = reactor_outlet(MPI_COMM_WORLD, 'solver=band-reduced', 12.0_dp)
    call check(all(abs(state - serial) < 1e-3_dp*abs(serial) + 1e-6_dp), 'the reactor by the reduced system')

    state = reactor_outlet(MPI_COMM_WORLD, '', 300.0_dp)
    burnt = feed - state(gas)
    call check(burnt(1) > 0.99_dp*feed(1), 'the converter has lit off')
    call check(abs(burnt(4) - sum([0.5_dp, 4.5_dp, 0.5_dp]*burnt(1:3))) < 1e-6_dp, 'the steady oxygen balance')
  end subroutine

  function aerosol_water(comm, options) result(amounts)
    type(MPI_Comm), intent(in) :: comm
    character(*), intent(in) :: options
    real(dp) :: amounts(3), t
    type(aerosol) :: model
    real(dp), allocatable :: y(:)
    logical :: has_changed
    integer :: changes

    call model%set_up(comm, 16, options, y)
    t = 0
    changes = 0
    do while (t < 1)
      call model%step(1.0_dp, t, y)
      call model%rebuild(t, y, has_changed)
      if (has_changed) changes = changes + 1
    end do
    amounts = model%water(y)
    call check(changes > 5 .and. maxval(model%block) > 10, 'the blocks have changed')
    call check(abs(sum(amounts) - inflow*t) < 1e-8_dp, 'no water is lost')
    call model%free()
  end function

  subroutine test_aerosol()
    real(dp) :: serial(3), amounts(3)

    serial = aerosol_water(MPI_COMM_SELF, 'rtol=1e-6')
    amounts = aerosol_water(MPI_COMM_WORLD, '')
    call check(serial(2) > 0.1_dp, 'fog has formed')
    call check(maxval(abs(amounts - serial)) < 2e-3_dp, 'the aerosol on all ranks')
  end subroutine
end program stand_ins_test
