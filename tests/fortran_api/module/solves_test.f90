! ranks: 1 3
!> Every way in which module keel takes a matrix, with floating-point traps on.
program solves_test
  use, intrinsic :: ieee_arithmetic
  use, intrinsic :: iso_fortran_env, only: int64
  use chain
  use checks, only: check
  use keel
  use watcher
  implicit none

  type(keel_matrix) :: a
  type(keel_solver) :: solver
  real(dp), allocatable :: x(:)
  logical :: traps_before(3), traps_after(3)

  call ieee_get_halting_mode(ieee_usual, traps_before)
  call start_chain()
  allocate (x(last - first + 1))
  call from_csr()
  call after_updates()
  call from_callbacks()
  call with_attached_vectors()
  call with_a_monitor()
  call from_stencils()
  call a%free()
  call solver%free()
  call solver%free()
  call ieee_get_halting_mode(ieee_usual, traps_after)
  call check(all(traps_before .eqv. traps_after), 'the traps are as they were')
  call MPI_Finalize()

contains

  subroutine solves(label, options)
    character(*), intent(in) :: label
    character(*), intent(in), optional :: options

    x = 0
    call solver%create(a, options)
    call solver%solve(right_side(), x)
    call check(is_answer(x), label)
  end subroutine

  subroutine from_csr()
    real(dp) :: longer(2*size(x) + 6)

    call a%from_csr(MPI_COMM_WORLD, row_start(), column(), values())
    call solves('32 bits, type(MPI_Comm)')
    call a%from_csr(MPI_COMM_WORLD%MPI_VAL, row_start() - 1, column() - 1, values(), base=0)
    call solves('32 bits, an integer communicator, base 0')
    call a%from_csr(MPI_COMM_WORLD, int(row_start() - 1, int64), int(column() - 1, int64), values(), base=0)
    call solves('64 bits, type(MPI_Comm), base 0')
    call a%from_csr(MPI_COMM_WORLD%MPI_VAL, int(row_start(), int64), int(column(), int64), values())
    call solves('64 bits, an integer communicator', 'Method=CG Precond=Jacobi      ')
    call check(solver%residual() <= 1e-8_dp, 'the residual is reported')
    call check(index(solver%describe(), 'method=cg') > 0, 'the method is described')

    call a%multiply(answer(), x)
    call check(all(x == 2), 'multiply')
    longer = -7
    call solver%solve(right_side(), longer(::2))
    call check(is_answer(longer(:2*size(x):2)), 'x may have a stride, and ghosts at its end')
    call check(count(longer == -7) == size(x) + 6, 'the rest of x is untouched')
    x = answer()
    call solver%solve(right_side(), x)
    call check(solver%iterations() == 0, 'an exact guess takes no iteration')
    call solver%solve(0*right_side(), x)
    call check(all(x == 0), 'b = 0 gives x = 0')
  end subroutine

  subroutine after_updates()
    shift = 0.5_dp
    call a%update(values())
    call a%free()  ! the solver keeps what it needs
    call solver%solve(right_side(), x)
    call check(is_answer(x), 'the updated system is solved')
    shift = 0
  end subroutine

  subroutine from_callbacks()
    call a%from_callback(MPI_COMM_WORLD%MPI_VAL, size(x), chain_product)
    call solves('a callback alone')
    shift = 1
    call a%update()
    x = 0
    call solver%solve(right_side(), x)
    call check(is_answer(x), 'a product that has changed')
    shift = 0
    call a%from_callback(MPI_COMM_WORLD, size(x), chain_product, diagonal=spread(2.0_dp, 1, size(x)))
    call solves('a callback with its diagonal', 'method=cg precond=jacobi')
    call a%set_preconditioner(chain_inverse)
    call solves('a preconditioner of the caller', 'method=cg precond=user')
    call check(solver%iterations() == 1, 'the exact inverse takes one iteration')
  end subroutine

  subroutine with_attached_vectors()
    call a%from_csr(MPI_COMM_WORLD, row_start(), column(), values())
    call a%attach('deflation', reshape([answer(), spread(1.0_dp, 1, size(x))], [size(x), 2]))
    call solves('attached vectors', 'method=deflated-cg')
    call check(solver%iterations() <= 1, 'the answer lies among the deflation vectors')
  end subroutine

  subroutine with_a_monitor()
    x = 0
    call solver%create(a, 'method=cg precond=none')
    call solver%set_monitor(watch)
    call solver%solve(right_side(), x)
    call check(solver%iterations() == n/2, 'CG takes one iteration for each even eigenvector')
    call check(calls == n/2 + 1 .and. last_iteration == n/2 .and. last_residual < 1e-8_dp, 'the monitor sees each of them')
  end subroutine

  !> Rows of the chain are rows of a cyclic grid, inside a margin of NaN.
  subroutine from_stencils()
    integer, parameter :: nx = 3
    real(dp) :: stencil(-1:nx + 2, first - 2:last + 2, 9), b(-1:nx + 2, first - 2:last + 2), u(-1:nx + 2, first - 2:last + 2)
    real(dp) :: au(-1:nx + 2, first - 2:last + 2)

    stencil = ieee_value(shift, ieee_quiet_nan)
    b = stencil(:, :, 1)
    b(1:nx, first:last) = 2
    stencil(1:nx, first:last, :) = 0
    stencil(1:nx, first:last, 1) = 4
    stencil(1:nx, first:last, 2:5) = -1
    call a%from_stencil(MPI_COMM_WORLD, [nx, n], [1, first], stencil(:, :, :5), 'cyclic=x halo=2')
    call solver%create(a)
    u = -7
    call solver%solve(b, u)
    call check(is_answer(u(1, first:last)) .and. is_answer(u(nx, first:last)), 'five points inside a halo')
    call check(count(u /= -7) == nx*size(x), 'the halo of x is untouched')
    call a%multiply(u, au)
    call check(all(abs(au(1:nx, first:last) - 2) < 1e-6_dp), 'multiply on a grid')

    stencil(1:nx, first:last, 1) = 4.5_dp
    shift = 0.5_dp
    b(1:nx, first:last) = spread(right_side(), 1, nx)
    call a%update(stencil(:, :, :5))
    call solver%solve(b, u)
    call check(is_answer(u(2, first:last)), 'an updated stencil')

    stencil(1:nx, first:last, 4:5) = -0.5_dp
    stencil(1:nx, first:last, 6:9) = -0.25_dp
    call a%from_stencil(MPI_COMM_WORLD%MPI_VAL, int([nx, n], int64), int([1, first], int64), stencil, 'cyclic=x halo=2')
    call solver%create(a)
    u = 0
    call solver%solve(b, u)
    call check(is_answer(u(3, first:last)), 'nine points, with 64-bit sizes')
  end subroutine
end program solves_test
