!> The stand-in's free-surface equation, stored as NEMO 3 stores it, and a Jacobi-PCG with the contract of sol_pcg.
module nemo_elliptic
  use nemo_domain
  implicit none
  private
  public :: sol_init, sol_mat, sol_pcg, operator_on, inner

  real(wp), public :: rn_eps = 1e-6_wp
  integer, public :: nn_nmax = 15000
  real(wp), allocatable, public :: bmask(:, :)   ! 1 where a cell carries an equation
  real(wp), allocatable, public :: gcdmat(:, :)  ! the diagonal, by which gcp and gcb are divided
  real(wp), allocatable, public :: gcp(:, :, :)  ! south, west, east, north
  real(wp), allocatable, public :: gcb(:, :), gcx(:, :), gcxb(:, :)
  integer, public :: niter
  real(wp), public :: res

contains

  subroutine sol_init(depth)
    real(wp), intent(in) :: depth(:, :)  ! global
    real(wp) :: mask(jpiglo, jpjglo), zero(jpi, jpj)

    mask = 0
    where (depth(2:jpiglo - 1, 2:jpjglo - 1) > 0) mask(2:jpiglo - 1, 2:jpjglo - 1) = 1
    if (jperio == 3 .or. jperio == 4) mask(jpiglo/2 + 1:, jpjglo - 1) = 0
    zero = 0
    bmask = local_part(mask)
    gcdmat = zero
    gcp = spread(zero, 3, 4)
    gcb = zero
    gcx = zero
    gcxb = zero
  end subroutine

  !> From the cells' areas and the weights of their east and north faces.
  subroutine sol_mat(area, east, north)
    real(wp), intent(in) :: area(:, :), east(:, :), north(:, :)
    real(wp) :: weights(4)
    integer :: i, j

    do j = 2, nlcj - 1
      do i = 2, nlci - 1
        if (bmask(i, j) == 0) cycle
        weights = [north(i, j - 1), east(i - 1, j), east(i, j), north(i, j)]
        gcdmat(i, j) = area(i, j) + sum(weights)
        gcp(i, j, :) = -weights/gcdmat(i, j)
      end do
    end do
  end subroutine

  !> The stored operator, on a field whose halo is filled.
  pure function operator_on(x) result(y)
    real(wp), intent(in) :: x(jpi, jpj)
    real(wp) :: y(jpi, jpj)
    integer :: i, j

    y = 0
    do j = 2, nlcj - 1
      do i = 2, nlci - 1
        y(i, j) = bmask(i, j)*(x(i, j) + gcp(i, j, 1)*x(i, j - 1) + gcp(i, j, 2)*x(i - 1, j) &
                               + gcp(i, j, 3)*x(i + 1, j) + gcp(i, j, 4)*x(i, j + 1))
      end do
    end do
  end function

  !> gcdmat is 0 on land, halos and copies, so each unknown counts once.
  real(wp) function inner(u, v)
    real(wp), intent(in) :: u(jpi, jpj), v(jpi, jpj)

    inner = glob_sum(sum(u*gcdmat*v))
  end function

  !> Conjugate gradients in that inner product, which on the divided rows is Jacobi-PCG.
  subroutine sol_pcg(kindic)
    integer, intent(out) :: kindic
    real(wp), dimension(jpi, jpj) :: gcr, gcdes, gccd
    real(wp) :: epsr, rr, rr_before, alpha

    epsr = rn_eps**2*inner(gcb, gcb)
    call lbc_lnk(gcx)
    gcr = gcb - operator_on(gcx)
    gcdes = gcr
    rr = inner(gcr, gcr)
    niter = 0
    do while (rr > epsr .and. niter < nn_nmax)
      call lbc_lnk(gcdes)
      gccd = operator_on(gcdes)
      alpha = rr/inner(gcdes, gccd)
      gcx = gcx + alpha*gcdes
      gcr = gcr - alpha*gccd
      rr_before = rr
      rr = inner(gcr, gcr)
      gcdes = gcr + (rr/rr_before)*gcdes
      niter = niter + 1
    end do
    call lbc_lnk(gcx)
    res = sqrt(rr)
    kindic = merge(-2, 0, rr > epsr)
  end subroutine
end module nemo_elliptic
