!> The matrix (-1, 2 + shift, -1) of a chain of points, spread over the ranks, and a known answer.
module chain
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  implicit none

  integer, parameter :: n = 40
  integer :: rank = 0, ranks = 1, first = 1, last = n
  real(dp) :: shift = 0

contains

  !> Of three ranks, the middle one has no rows.
  subroutine start_chain()
    call MPI_Init()
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks)
    first = 1 + rows_before(rank)
    last = rows_before(rank + 1)
  contains
    integer function rows_before(r)
      integer, intent(in) :: r

      rows_before = merge(n/2, r*n/ranks, ranks == 3 .and. (r == 1 .or. r == 2))
    end function
  end subroutine

  function row_start()
    integer :: row_start(last - first + 2), i, k

    row_start = [(1 + sum([(size(columns_of(k)), k=first, i - 1)]), i=first, last + 1)]
  end function

  function column()
    integer, allocatable :: column(:)
    integer :: i

    column = [integer :: (columns_of(i), i=first, last)]
  end function

  function values()
    real(dp), allocatable :: values(:)
    integer :: i

    values = [real(dp) :: (merge(2 + shift, -1.0_dp, columns_of(i) == i), i=first, last)]
  end function

  !> The diagonal comes first.
  pure function columns_of(i)
    integer, intent(in) :: i
    integer, allocatable :: columns_of(:)

    columns_of = pack([i, i - 1, i + 1], [.true., i > 1, i < n])
  end function

  !> A parabola, whose second difference is -2.
  function answer()
    real(dp) :: answer(last - first + 1)
    integer :: i

    answer = [(i*(n + 1 - i), i=first, last)]
  end function

  function right_side()
    real(dp) :: right_side(last - first + 1)

    right_side = 2 + shift*answer()
  end function

  logical function is_answer(x)
    real(dp), intent(in) :: x(:)

    is_answer = all(abs(x - answer()) < 1e-4_dp)
  end function

  subroutine chain_product(x, y)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    real(dp) :: whole(0:n + 1)

    whole = 0
    whole(first:last) = x
    if (ranks > 1) call MPI_Allreduce(MPI_IN_PLACE, whole, n + 2, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
    y = (2 + shift)*x - whole(first - 1:last - 1) - whole(first + 1:last + 1)
  end subroutine

  !> For shift = 0, by the Green's function.
  subroutine chain_inverse(x, y)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    real(dp) :: whole(n)
    integer :: i, k

    whole = [(sum([(x(k - first + 1)*min(i, k)*(n + 1 - max(i, k)), k=first, last)])/(n + 1), i=1, n)]
    if (ranks > 1) call MPI_Allreduce(MPI_IN_PLACE, whole, n, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
    y = whole(first:last)
  end subroutine
end module chain

!> A monitor that remembers what it saw.
module watcher
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none

  integer :: calls = 0, last_iteration = -1
  real(dp) :: last_residual = -1

contains

  subroutine watch(iteration, residual)
    integer, intent(in) :: iteration
    real(dp), intent(in) :: residual

    calls = calls + 1
    last_iteration = iteration
    last_residual = residual
  end subroutine
end module watcher
