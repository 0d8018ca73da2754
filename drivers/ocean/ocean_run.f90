!> Runs the model from rest with one solver. Every call to Keel is in this file.
module ocean_run
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use keel, only: keel_matrix, keel_solver
  use mpi_f08
!$ use omp_lib, only: omp_set_num_threads
  use ocean_dynamics
  use ocean_model, only: day, follow_sea_level, free_surface_stencil, model
  use ocean_ranks, only: fail, not_solved, ranks, require_memory, roll_call, say
  use ocean_text, only: text
  implicit none
  private
  public :: run_model, print_table, largest

  type, public :: run
    character(:), allocatable :: title
    type(state) :: now
    real(dp) :: setup_seconds = 0
    real(dp) :: iterations = 0, reductions = 0, solver_seconds = 0, seconds = 0  ! means per step
    real(dp) :: drift = 0  ! of the mean sea level, in metres
  end type

contains

  !> A non-linear free surface changes the model's coefficients as it runs. They are those of rest again at the end.
  subroutine run_model(ocean, title, options, done)
    type(model), intent(inout) :: ocean
    character(*), intent(in) :: title, options
    type(run), intent(out) :: done
    type(keel_matrix) :: a
    type(keel_solver) :: solver
    real(dp), allocatable :: b(:, :), rise(:, :), earlier_rise(:, :)
    character(2000) :: message
    real(dp) :: began
    integer :: step, status, threads

    call ocean%band%require_fields(10)  ! the stencil, and a copy of it
    began = MPI_Wtime()
    call a%from_stencil(MPI_COMM_WORLD, [ocean%band%nx, ocean%band%ny], [1, ocean%band%first], free_surface_stencil(ocean), &
                        'halo=1 cyclic='//merge('x   ', 'none', ocean%band%cyclic), status, message)
    if (status == 0) call solver%create(a, options, status, message)
    if (status /= 0) call fail('the solver cannot be set up: '//trim(message))
    done%setup_seconds = MPI_Wtime() - began
    threads = nint(solver%get('threads'))  ! Keel knows how many cores this rank has to itself
    call start_threads(threads)
    call say(new_line('a')//title//', on '//text(ranks)//' x '//text(threads)//' (ranks x threads): '//solver%describe())

    done%title = title
    call ocean%band%require_fields(merge(25, 14, ocean%nonlinear))  ! the state, the vectors of the solve, and temporaries
    done%now = at_rest(ocean)
    allocate (b, rise, earlier_rise, source=done%now%sea_level)
    began = MPI_Wtime()
    do step = 1, ocean%steps
      if (ocean%nonlinear .and. step > 1) call move_matrix()
      call predict_transports(ocean, done%now)
      call convergence(ocean, done%now, b)
      call extrapolate(rise, earlier_rise)
      call solver%solve(b, rise, status, message)
      if (status /= 0) call fail('step '//text(step)//': '//trim(message), not_solved)
      call correct_transports(ocean, done%now, rise)

      done%iterations = done%iterations + solver%get('iterations')/ocean%steps
      done%reductions = done%reductions + solver%get('reductions')/ocean%steps
      done%solver_seconds = done%solver_seconds + solver%get('solve_time')/ocean%steps
      if (mod(ocean%steps - step, (ocean%steps + 4)/5) == 0) call print_progress(ocean, done%now, step, solver)
    end do
    done%seconds = (MPI_Wtime() - began)/ocean%steps
    done%drift = total(ocean%area*done%now%sea_level)/total(ocean%area)
    call solver%free()
    call a%free()
    if (ocean%nonlinear) call follow_sea_level(ocean, 0*done%now%sea_level)
  contains
    !> The solver follows the update within the next solve, so the solver's time is that of both.
    subroutine move_matrix()
      real(dp), allocatable :: stencil(:, :, :)
      real(dp) :: update_began

      call follow_sea_level(ocean, done%now%sea_level)
      allocate (stencil, source=free_surface_stencil(ocean))
      update_began = MPI_Wtime()
      call a%update(stencil, status, message)
      if (status /= 0) call fail('step '//text(step)//': '//trim(message), not_solved)
      done%solver_seconds = done%solver_seconds + (MPI_Wtime() - update_began)/ocean%steps
    end subroutine
  end subroutine

  !> Collective. OpenMP would end the program if it found no room for a thread's stack, which usually takes 8 MB.
  subroutine start_threads(threads)
    integer, intent(in) :: threads

    ! A request for less than 64 MB might be met from the heap's reserve, which a stack cannot use.
    if (threads > 1) call require_memory(max(1.1e6_dp*(threads - 1), 8e6_dp), 'the stacks of its threads')
    call roll_call()
!$  call omp_set_num_threads(threads)
    !$omp parallel
    !$omp barrier
    !$omp end parallel
  end subroutine

  !> NEMO's first guess: the line through the last two solutions.
  elemental subroutine extrapolate(latest, earlier)
    real(dp), intent(inout) :: latest, earlier
    real(dp) :: guess

    guess = 2*latest - earlier
    earlier = latest
    latest = guess
  end subroutine

  subroutine print_progress(ocean, now, step, solver)
    type(model), intent(in) :: ocean
    type(state), intent(in) :: now
    integer, intent(in) :: step
    type(keel_solver), intent(in) :: solver
    character(160) :: line
    real(dp) :: spread_of_level

    spread_of_level = sqrt(total(ocean%area*now%sea_level**2)/total(ocean%area))
    write (line, '(a, i7, a, f8.2, a, f9.3, a, i5, a, es8.1)') '  step', step, '   day', now%time/day, &
      '   rms sea level', 100*spread_of_level, ' cm   iterations', solver%iterations(), '   residual', solver%residual()
    call say(trim(line))
  end subroutine

  subroutine print_table(runs)
    type(run), intent(in) :: runs(:)
    character(160) :: line
    integer :: k

    call say('')
    call say('                      set-up  ---------------- per step ----------------   volume drift')
    call say('                          ms  iterations  reductions  solver ms  total ms  m of sea level')
    do k = 1, size(runs)
      write (line, '(a, t20, f9.1, 2f12.1, f11.3, f10.3, es16.1)') runs(k)%title, 1000*runs(k)%setup_seconds, &
        runs(k)%iterations, runs(k)%reductions, 1000*runs(k)%solver_seconds, 1000*runs(k)%seconds, runs(k)%drift
      call say(trim(line))
    end do
  end subroutine

  real(dp) function total(field)
    real(dp), intent(in) :: field(:, :)

    call MPI_Allreduce(sum(field), total, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  end function

  real(dp) function largest(field)
    real(dp), intent(in) :: field(:, :)

    call MPI_Allreduce(maxval(abs(field)), largest, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD)
  end function
end module ocean_run
