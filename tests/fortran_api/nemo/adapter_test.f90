! ranks: 1 3 4
!> Every jperio, on subdomains of unequal size, with and without some removed.
program adapter_test
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use checks, only: check
  use keel, only: keel_nemo_solver
  use nemo_domain
  use nemo_elliptic
  use nemo_surface
  use ocean_ranks, only: leave, ranks, start_ranks
  use ocean_text, only: text
  use stand_in
  implicit none

  type(keel_nemo_solver) :: adapter
  integer :: boundaries, kindic

  call start_ranks()
  rn_eps = 1e-9_wp
  do boundaries = 0, 6
    call agrees_with_the_host(boundaries, merge(1, 2, ranks == 1), merge(1, 2, ranks == 1))  ! three ranks lack a subdomain
    if (ranks == 3) call agrees_with_the_host(boundaries, 1, 3)
    if (ranks == 4) call agrees_with_the_host(boundaries, 5 - mod(boundaries, 2), 1)
  end do
  call takes_wide_arrays_with_rubbish_outside()
  call takes_a_closed_mirror_line()
  call keeps_a_slight_asymmetry()
  call reports_as_sol_pcg_does()
  call adapter%free()
  call leave(0)

contains

  subroutine agrees_with_the_host(boundaries, jpni, jpnj)
    integer, intent(in) :: boundaries, jpni, jpnj
    real(wp), allocatable :: guess(:, :), own(:, :)
    character(:), allocatable :: label
    integer :: step

    label = 'jperio='//text(boundaries)//' on '//text(jpni)//' x '//text(jpnj)
    call start_host(coarse_depth(boundaries), boundaries, jpni, jpnj)
    if (boundaries >= 3 .and. (ranks /= 3 .or. jpni == 1)) then  ! else all of the fold may face a hole
      call check(glob_sum(merge(sum(gcp(:, nlcj - 1, 4)), 0.0_wp, njmpp + nlcj > jpjglo)) < 0, label//': sea crosses the fold')
    end if
    call create_adapter(adapter, '')
    allocate (guess, own, mold=gcx)
    do step = 1, 3
      guess = gcx
      if (step == 3) call sol_pcg(kindic)
      own = gcx
      gcx = guess
      call adapter%set_matrix(gcp, gcdmat, bmask)
      call adapter%solve(gcb, gcx, niter, res, kindic)
      call check(kindic == 0 .and. niter > 0, label//': solved')
      call check_contract(kindic, label)
      if (step == 3) call check(inner(gcx - own, gcx - own) < 1e-14_wp*inner(own, own), label//': the answers agree')
      call end_step()
      call begin_step()
    end do
  end subroutine

  !> With jpr2di = 2 and jpr2dj = 1. Keel reads only the cells with an equation, and writes only 1:nlci x 1:nlcj.
  subroutine takes_wide_arrays_with_rubbish_outside()
    real(wp), allocatable :: p(:, :, :), x(:, :)
    integer :: k

    call start_host(coarse_depth(4), 4, ranks, 1)
    allocate (p(-1:jpi + 2, 0:jpj + 1, 4), x(-1:jpi + 2, 0:jpj + 1))
    do k = 1, 4
      p(:, :, k) = widened(gcp(:, :, k))
    end do
    x(:, :) = widened(gcx)
    call create_adapter(adapter, '')
    call adapter%set_matrix(p, widened(gcdmat), bmask)
    call adapter%solve(widened(gcb), x, niter, res, kindic)
    gcx(:nlci, :nlcj) = x(1:nlci, 1:nlcj)
    call check(kindic == 0, 'wide arrays: solved')
    call check_contract(kindic, 'wide arrays')
    call check(count(x == x) == nlci*nlcj, 'wide arrays: the rest is untouched')
  end subroutine

  function widened(field) result(wide)
    real(wp), intent(in) :: field(:, :)
    real(wp) :: wide(-1:jpi + 2, 0:jpj + 1)

    wide = ieee_value(res, ieee_quiet_nan)
    where (gcdmat > 0) wide(1:jpi, 1:jpj) = field
  end function

  !> NEMO's MPI exchange knows no jperio=2, and leaves the southern edge closed.
  subroutine takes_a_closed_mirror_line()
    call start_host(coarse_depth(2), 0, ranks, 1)
    jperio = 2
    call solves_once('closed mirror line')
  end subroutine

  !> As from metrics in single precision. It is the host's system that must be solved, not a symmetric one near it.
  subroutine keeps_a_slight_asymmetry()
    call start_host(coarse_depth(6), 6, ranks, 1)
    gcp(:, :, 4) = gcp(:, :, 4)*(1 - 1e-7_wp)
    call solves_once('slight asymmetry')
  end subroutine

  subroutine solves_once(label)
    character(*), intent(in) :: label

    call create_adapter(adapter, '')
    call adapter%set_matrix(gcp, gcdmat, bmask)
    call adapter%solve(gcb, gcx, niter, res, kindic)
    call check(kindic == 0, label//': solved')
    call check_contract(kindic, label)
  end subroutine

  subroutine reports_as_sol_pcg_does()
    character(300) :: message
    integer :: own_niter

    call start_host(coarse_depth(6), 6, ranks, 1)
    call sol_pcg(kindic)
    own_niter = niter
    gcx = 0
    call create_adapter(adapter, 'method=cg precond=jacobi')
    call adapter%set_matrix(gcp, gcdmat, bmask)
    call adapter%solve(gcb, gcx, niter, res, kindic)
    call check(abs(niter - own_niter) <= 3, 'the same method takes the same iterations')
    call adapter%solve(gcb, gcx, niter, res, kindic)
    call check(niter == 0 .and. kindic == 0, 'gcx is the guess')
    call adapter%solve(0*gcb, gcx, niter, res, kindic)
    call check(all(gcx(:nlci, :nlcj) == 0) .and. res == 0 .and. kindic == 0, 'b = 0 gives x = 0')
    call adapter%solve(1e30_wp*gcb, gcx, niter, res, kindic, errmsg=message)
    call check(kindic == -2 .and. index(message, '1e20') > 0, 'a model that has blown up is told so')
    call adapter%solve(gcb + ieee_value(res, ieee_quiet_nan), gcx, niter, res, kindic, errmsg=message)
    call check(kindic == -2 .and. index(message, 'not finite') > 0, 'and so is one that holds NaN')

    nn_nmax = 5
    gcx = 0
    call create_adapter(adapter, 'method=cg precond=jacobi')
    call adapter%set_matrix(gcp, gcdmat, bmask)
    call adapter%solve(gcb, gcx, niter, res, kindic, errmsg=message)
    call check(kindic == -2 .and. niter == 5 .and. index(message, 'iteration limit') > 0, 'nn_nmax gives kindic = -2')
    call check_contract(kindic, 'at nn_nmax')
  end subroutine
end program adapter_test
