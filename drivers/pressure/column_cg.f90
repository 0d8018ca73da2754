!> The usual solver of the pressure equation, to compare with: conjugate gradients, preconditioned by exact solves along
!> the columns. It works on one rank. Arrays are those of a 7-point stencil, with zeros towards land and closed edges.
module column_cg
  use, intrinsic :: iso_c_binding, only: c_double, c_int
  implicit none
  private
  public :: factor_columns, solve_by_column_cg

  integer, parameter :: centre = 1, east = 3, north = 5, below = 7

contains

  !> The reciprocals of the pivots of each column, and 0 on land.
  subroutine factor_columns(nx, ny, nz, a, inverse_pivot) bind(c)
    integer(c_int), value, intent(in) :: nx, ny, nz
    real(c_double), intent(in) :: a(nx, ny, nz, 7)
    real(c_double), intent(out) :: inverse_pivot(nx, ny, nz)
    integer :: k

    do k = 1, nz
      inverse_pivot(:, :, k) = a(:, :, k, centre)
      if (k > 1) inverse_pivot(:, :, k) = a(:, :, k, centre) - a(:, :, k - 1, below)**2*inverse_pivot(:, :, k - 1)
      where (inverse_pivot(:, :, k) /= 0) inverse_pivot(:, :, k) = 1/inverse_pivot(:, :, k)
    end do
  end subroutine

  !> Improves x until the residual is rtol times b, and returns the iterations.
  integer(c_int) function solve_by_column_cg(nx, ny, nz, a, inverse_pivot, b, x, rtol) result(iterations) bind(c)
    integer(c_int), value, intent(in) :: nx, ny, nz
    real(c_double), intent(in) :: a(nx, ny, nz, 7), inverse_pivot(nx, ny, nz), b(nx, ny, nz)
    real(c_double), intent(inout) :: x(nx, ny, nz)
    real(c_double), value, intent(in) :: rtol
    integer, parameter :: most_iterations = 10000
    real(c_double), allocatable :: r(:, :, :), p(:, :, :), q(:, :, :)
    real(c_double) :: alpha, beta, pq, rr, rz, last_rz, goal

    allocate (r(nx, ny, nz), q(nx, ny, nz), p(0:nx + 1, ny, 0:nz + 1))
    p = 0
    p(1:nx, :, 1:nz) = x
    call multiply(nx, ny, nz, a, p, q, pq)
    r = b
    alpha = 1
    last_rz = 0
    goal = rtol**2*sum(b**2)
    do iterations = 0, most_iterations - 1
      call lower_and_precondition(nx, ny, nz, a(:, :, :, below), inverse_pivot, alpha, r, q, rr, rz)
      beta = 0
      if (iterations > 0) beta = rz/last_rz
      call advance(nx, ny, nz, merge(alpha, 0.0_c_double, iterations > 0), beta, q, p, x)
      if (rr <= goal) return
      call multiply(nx, ny, nz, a, p, q, pq)
      alpha = rz/pq
      last_rz = rz
    end do
  end function

  !> q = A p and p . q, from the four planes that a symmetric matrix needs. The grid wraps round where they say so.
  subroutine multiply(nx, ny, nz, a, p, q, pq)
    integer, intent(in) :: nx, ny, nz
    real(c_double), intent(in) :: a(nx, ny, nz, 7)
    real(c_double), intent(inout) :: p(0:nx + 1, ny, 0:nz + 1)
    real(c_double), intent(out) :: q(nx, ny, nz), pq
    real(c_double) :: to_west(nx)
    integer :: i, j, k, j_south, j_north, k_above

    pq = 0
    do j = 1, ny
      j_south = modulo(j - 2, ny) + 1
      j_north = modulo(j, ny) + 1
      do k = 1, nz
        k_above = max(k - 1, 1)
        p(0, j, k) = p(nx, j, k)
        p(nx + 1, j, k) = p(1, j, k)
        to_west(1) = a(nx, j, k, east)
        to_west(2:) = a(:nx - 1, j, k, east)
        !$omp simd reduction(+:pq)
        do i = 1, nx
          q(i, j, k) = a(i, j, k, centre)*p(i, j, k) + to_west(i)*p(i - 1, j, k) + a(i, j, k, east)*p(i + 1, j, k) &
                       + a(i, j_south, k, north)*p(i, j_south, k) + a(i, j, k, north)*p(i, j_north, k) &
                       + a(i, j, k_above, below)*p(i, j, k - 1) + a(i, j, k, below)*p(i, j, k + 1)
          pq = pq + p(i, j, k)*q(i, j, k)
        end do
      end do
    end do
  end subroutine

  !> r = r - alpha q, and then q = M r. It also gives r . r and r . M r.
  subroutine lower_and_precondition(nx, ny, nz, down, inverse_pivot, alpha, r, q, rr, rz)
    integer, intent(in) :: nx, ny, nz
    real(c_double), intent(in) :: down(nx, ny, nz), inverse_pivot(nx, ny, nz), alpha
    real(c_double), intent(inout) :: r(nx, ny, nz), q(nx, ny, nz)
    real(c_double), intent(out) :: rr, rz
    real(c_double) :: carried(nx)
    integer :: i, j, k

    rr = 0
    rz = 0
    do j = 1, ny
      carried = 0
      do k = 1, nz
        !$omp simd reduction(+:rr)
        do i = 1, nx
          r(i, j, k) = r(i, j, k) - alpha*q(i, j, k)
          rr = rr + r(i, j, k)**2
          q(i, j, k) = (r(i, j, k) - carried(i))*inverse_pivot(i, j, k)
          carried(i) = down(i, j, k)*q(i, j, k)
        end do
      end do
      carried = 0
      do k = nz, 1, -1
        !$omp simd reduction(+:rz)
        do i = 1, nx
          carried(i) = q(i, j, k) - down(i, j, k)*inverse_pivot(i, j, k)*carried(i)
          q(i, j, k) = carried(i)
          rz = rz + r(i, j, k)*carried(i)
        end do
      end do
    end do
  end subroutine

  !> x = x + alpha p, and then p = z + beta p.
  subroutine advance(nx, ny, nz, alpha, beta, z, p, x)
    integer, intent(in) :: nx, ny, nz
    real(c_double), intent(in) :: alpha, beta, z(nx, ny, nz)
    real(c_double), intent(inout) :: p(0:nx + 1, ny, 0:nz + 1), x(nx, ny, nz)
    integer :: j, k

    do k = 1, nz
      do j = 1, ny
        x(:, j, k) = x(:, j, k) + alpha*p(1:nx, j, k)
        p(1:nx, j, k) = z(:, j, k) + beta*p(1:nx, j, k)
      end do
    end do
  end subroutine
end module column_cg
