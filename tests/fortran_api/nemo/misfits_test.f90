! ranks: 2
!> A layout that does not fit together is refused on every rank, with the cell or rank at fault.
program misfits_test
  use checks, only: check
  use keel, only: keel_bad_argument, keel_bad_matrix, keel_bad_option, keel_nemo_solver
  use nemo_domain
  use nemo_elliptic
  use ocean_ranks, only: leave, rank, start_ranks
  use ocean_text, only: text
  use stand_in
  implicit none

  type(keel_nemo_solver) :: adapter
  real(wp), allocatable :: depth(:, :)
  character(500) :: message
  integer :: true, claimed, status, kindic, n, m

  call start_ranks()
  depth = coarse_depth(0)
  n = size(depth, 1)
  m = size(depth, 2)

  ! Claiming an edge that carries no flow is harmless. Every other wrong jperio is found.
  do true = 1, 6
    call start_host(coarse_depth(true), true, 2, 1)
    do claimed = 0, 6
      jperio = claimed
      if (claimed == true .or. any(10*true + claimed == [14, 16, 34, 56])) cycle
      call expect(keel_bad_matrix, 'jperio='//text(claimed), 'cell (')
    end do
  end do

  depth = coarse_depth(4)
  depth(n/2 + 1, m - 2:m - 1) = 3000
  call start_host(depth, 4, 2, 1)
  call expect(keel_bad_matrix, 'cell ('//text(n/2 + 1)//', '//text(m - 1)//') is wet', 'pivot')
  depth = coarse_depth(4)
  depth(2, m - 1) = 3000
  call start_host(depth, 4, 2, 1)
  call expect(keel_bad_matrix, 'cell (2, '//text(m - 1)//') is wet', 'pivot')

  depth = coarse_depth(1)
  call start_host(depth, 1, 2, 1)
  nimpp = nimpp - rank
  call expect(keel_bad_matrix, 'ranks 0 and 1 overlap', 'cell ('//text(n/2)//', 2)')
  nimpp = nimpp + 2*rank
  call expect(keel_bad_matrix, 'rank 1', 'reaches outside the grid')
  nlci = nlci - rank
  call expect(keel_bad_matrix, 'no rank holds cell ('//text(n/2 + 1)//', ', 'nimpp')

  call start_host(depth, 1, 2, 1)
  jperio = rank
  call expect(keel_bad_argument, 'rank 1', 'not nperio')
  jperio = 7
  call expect(keel_bad_argument, 'jperio is 7', '0 to 6')
  jperio = 1
  call expect(keel_bad_option, 'precnd', 'unknown option', 'precnd=amg')
  if (rank == 1) gcp(:, :, [1, 2]) = gcp(:, :, [2, 1])
  call expect(keel_bad_matrix, 'share a face', 'cell (')
  call adapter%solve(gcb, gcx, niter, res, kindic, status, message)
  call check(status == keel_bad_argument .and. kindic == -2, 'no solve follows a refused matrix')
  if (rank == 1) gcp(:, :, [1, 2]) = gcp(:, :, [2, 1])
  call adapter%set_matrix(gcp, 0*gcdmat, bmask, status, message)
  call check(status == keel_bad_matrix .and. index(message, 'gcdmat is 0 in cell (') > 0, message)
  call adapter%set_matrix(gcp(:, :, :4 - rank), gcdmat, bmask, status, message)
  call check(status == keel_bad_argument .and. index(message, 'gcp has 3 planes') > 0, message)

  call adapter%set_matrix(gcp, gcdmat, bmask)
  call adapter%solve(gcb, gcx(:jpi - rank, :), niter, res, kindic, status, message)
  call check(status == keel_bad_argument .and. index(message, 'gcx is') > 0 .and. index(message, 'rank 1') > 0, message)
  call adapter%solve(gcb, gcx, niter, res, kindic)
  call check(kindic == 0, 'the adapter still works after its refusals')
  call check_contract(kindic, 'after refusals')
  call adapter%free()
  call leave(0)

contains

  subroutine expect(wanted, words, more_words, options)
    integer, intent(in) :: wanted
    character(*), intent(in) :: words, more_words
    character(*), intent(in), optional :: options

    message = 'accepted'
    call adapter%create(mpi_comm_opa, jpiglo, jpjglo, nimpp, njmpp, nlci, nlcj, jperio, rn_eps, nn_nmax, options, status, message)
    if (status == 0) call adapter%set_matrix(gcp, gcdmat, bmask, status, message)
    call check(status == wanted .and. index(message, words) > 0 .and. index(message, more_words) > 0, &
               'expected "'//words//'" and "'//more_words//'" in: '//trim(message))
  end subroutine
end program misfits_test
