! ranks: 1 3
!> Bratu's problem -Laplace u = 6 exp u on the unit square, with a stencil for the Jacobian.
module bratu
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  implicit none
  integer, parameter :: n = 33
  real(dp), parameter :: load = 6.0_dp/(n + 1)**2
  integer :: first, last

contains

  subroutine residual(x, f, status)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f(:)
    integer, intent(out) :: status
    real(dp) :: u(0:n + 1, 0:n + 1)

    u = 0
    u(1:n, first:last) = reshape(x, [n, last - first + 1])
    call MPI_Allreduce(MPI_IN_PLACE, u, size(u), MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
    f = 4*x - load*exp(x) - reshape(u(0:n - 1, first:last) + u(2:, first:last) + &
                                    u(1:n, first - 1:last - 1) + u(1:n, first + 1:last + 1), [size(x)])
    status = 0
  end subroutine

  subroutine jacobian(x, planes, status)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: planes(:)
    integer, intent(out) :: status

    planes = -1
    planes(:size(x)) = 4 - load*exp(x)
    status = 0
  end subroutine
end module bratu

program bratu_test
  use bratu
  use checks
  use keel
  implicit none
  type(keel_matrix) :: a
  type(keel_newton) :: newton
  real(dp), allocatable :: u(:, :), planes(:, :, :)
  real(dp) :: oversolved, too_short(3)
  character(200) :: message
  integer :: rank, ranks, status

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  first = rank*n/ranks + 1
  last = (rank + 1)*n/ranks
  allocate (u(n, first:last), planes(n, first:last, 5), source=0.0_dp)

  call a%from_stencil(MPI_COMM_WORLD, [n, n], [1, first], planes)
  call newton%create(a, residual, jacobian, stat=status, errmsg=message)
  call check(status == keel_bad_matrix .and. index(message, 'all land') > 0, 'a grid without unknowns is refused')
  call a%from_stencil(MPI_COMM_WORLD, [n, n], [1, first], planes + 1)

  call solve_with('forcing=constant eta=1e-11')
  call check(newton%iterations() <= 5, 'exact steps converge quadratically')
  oversolved = newton%get('linear_iterations')
  call solve_with('forcing=model')
  call check(newton%get('linear_iterations') < 0.7*oversolved, 'choice 1 saves linear iterations')
  call solve_with('forcing=decrease')
  call check(newton%get('linear_iterations') < 0.7*oversolved, 'choice 2 saves linear iterations')

  too_short = 0
  call newton%solve(too_short, status, message)
  call check(status == keel_bad_argument .and. index(message, '3 elements') > 0, 'a short x is refused')
  u = reshape(u, [1, size(u)])
  call newton%solve(u, status, message)
  call check(status == keel_bad_argument .and. index(message, 'first extent') > 0, 'an x of another shape is refused')
  call a%free()
  call newton%free()
  call MPI_Finalize()

contains

  subroutine solve_with(options)
    character(*), intent(in) :: options
    real(dp) :: f(size(u)), reduced(1)

    call newton%create(a, residual, jacobian, options//' rtol=1e-10 solver="method=cg precond=jacobi"')
    u = 0
    call newton%solve(u)
    call residual(reshape(u, [size(u)]), f, status)
    call MPI_Allreduce([sum(f**2)], reduced, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
    call check(sqrt(reduced(1)) <= 1e-10_dp*n*load, 'the recomputed residual meets the tolerance')
    call check(abs(sqrt(reduced(1))/newton%get('residual_norm') - 1) < 1e-10_dp, 'the reported residual is the true one')
    call MPI_Allreduce([maxval(u)], reduced, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD)
    call check(abs(reduced(1) - 0.7971_dp) < 1e-3_dp, 'the peak is the known 0.7971')
  end subroutine
end program bratu_test
