! ranks: 1 4
!> Each family of solvers works across both folds and the mirror line, also after the matrix has changed.
program methods_test
  use checks, only: check
  use keel, only: keel_nemo_solver
  use nemo_domain
  use nemo_elliptic
  use nemo_surface
  use ocean_ranks, only: leave, ranks, start_ranks
  use ocean_text, only: text
  use stand_in
  implicit none

  type :: method
    character(60) :: options
    integer :: most_iterations  ! a fold that a preconditioner gets wrong shows here
  end type

  type(method), parameter :: methods(*) = [ &
                             method('method=direct', 3), &
                             method('method=cg precond=amg', 25), &
                             method('method=cg precond=gmg', 25), &
                             method('method=cg precond=ic0', 80), &
                             method('method=cg precond=ip', 150), &
                             method('method=deflated-cg', 150), &
                             method('method=deflated-cg subdomains=squares', 150), &
                             method('method=cg-single precond=jacobi', 200), &
                             method('method=chebyshev precond=jacobi', 600), &
                             method('method=sor', 5000), &
                             method('method=gmres precond=ilu0', 100), &
                             method('method=bicgstab precond=ilu0', 100)]
  type(keel_nemo_solver) :: adapter
  real(wp), allocatable :: depth(:, :)
  character(:), allocatable :: label
  character(500) :: message
  integer :: boundaries, k, step, kindic

  call start_ranks()
  do boundaries = 2, 6, 2
    depth = coarse_depth(boundaries)
    do k = 1, size(methods)
      label = 'jperio='//text(boundaries)//' '//trim(methods(k)%options)
      call start_host(depth, boundaries, merge(1, 2, ranks == 1), merge(1, 2, ranks == 1))
      call create_adapter(adapter, methods(k)%options)
      do step = 1, 2
        message = ''
        call adapter%set_matrix(gcp, gcdmat, bmask)
        call adapter%solve(gcb, gcx, niter, res, kindic, errmsg=message)
        call check(kindic == 0, label//': '//trim(message))
        call check(niter <= methods(k)%most_iterations, label//' took '//text(niter)//' iterations')
        call check_contract(kindic, label)
        call end_step()
        call begin_step()
      end do
    end do
  end do
  call adapter%free()
  call leave(0)
end program methods_test
