!> Sets up the stand-in host on a coarse relief, and holds an answer to the contract of sol_pcg.
module stand_in
  use checks, only: check
  use keel, only: keel_nemo_solver
  use mpi_f08
  use nemo_domain
  use nemo_elliptic
  use nemo_surface
  implicit none
  private
  public :: coarse_depth, start_host, create_adapter, check_contract

contains

  function coarse_depth(boundaries) result(depth)
    integer, intent(in) :: boundaries
    real(wp), allocatable :: depth(:, :)

    depth = global_depth('drivers/ocean/etopo60.cdf', 4, boundaries)
  end function

  !> Up to the first solve.
  subroutine start_host(depth, boundaries, jpni, jpnj)
    real(wp), intent(in) :: depth(:, :)
    integer, intent(in) :: boundaries, jpni, jpnj
    real(wp) :: drained(size(depth, 1), size(depth, 2))

    drained = depth
    call decompose(drained, boundaries, jpni, jpnj)
    call start_at_rest(drained)
    call begin_step()
  end subroutine

  subroutine create_adapter(adapter, options)
    type(keel_nemo_solver), intent(inout) :: adapter
    character(*), intent(in) :: options

    call adapter%create(mpi_comm_opa, jpiglo, jpjglo, nimpp, njmpp, nlci, nlcj, jperio, rn_eps, nn_nmax, options)
  end subroutine

  !> The halo must be that of the assembled field, and res the residual of the host's own operator.
  subroutine check_contract(kindic, label)
    integer, intent(in) :: kindic
    character(*), intent(in) :: label
    real(wp) :: whole(jpiglo, jpjglo), expected(jpi, jpj), r(jpi, jpj), true_res, size_of_b

    whole = 0
    whole(nimpp + 1:nimpp + nlci - 2, njmpp + 1:njmpp + nlcj - 2) = gcx(2:nlci - 1, 2:nlcj - 1)*bmask(2:nlci - 1, 2:nlcj - 1)
    call MPI_Allreduce(MPI_IN_PLACE, whole, size(whole), MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
    call lbc_global(whole)
    expected = local_part(whole)
    call check(all(gcx(:nlci, :nlcj) == expected(:nlci, :nlcj)), label//': halo, copies and land are filled')

    r = gcb - operator_on(gcx)
    true_res = sqrt(inner(r, r))
    size_of_b = sqrt(inner(gcb, gcb))
    call check(abs(res - true_res) <= 1e-12_wp*size_of_b, label//': res is the true residual')
    call check(kindic == merge(0, -2, true_res <= rn_eps*size_of_b), label//': kindic tells whether it is small enough')
  end subroutine
end module stand_in
