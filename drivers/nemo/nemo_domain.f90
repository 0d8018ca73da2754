!> The stand-in's subdomains and boundaries, laid out as in NEMO 3 and under its names.
module nemo_domain
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use mpi_f08
  use ocean_ranks, only: fail
  use ocean_text, only: text
  implicit none
  private
  public :: wp, decompose, local_part, lbc_lnk, lbc_global, glob_sum

  integer, public :: jpiglo, jpjglo, jperio  ! the sizes include a rim of one cell
  integer, public :: jpi, jpj                ! of the arrays on every rank
  integer, public :: nlci, nlcj              ! how much of them this rank uses, halo included
  integer, public :: nimpp, njmpp            ! the global indices of their first element
  integer, public :: mpi_comm_opa

  integer :: west, east, south, north  ! ranks

contains

  !> Cuts the grid into jpni x jpnj subdomains. Where ranks are fewer, the subdomains with the least sea are left out,
  !> and whatever sea they have is drained.
  subroutine decompose(depth, boundaries, jpni, jpnj)
    real(wp), intent(inout) :: depth(:, :)
    integer, intent(in) :: boundaries, jpni, jpnj
    integer :: first_i(jpni + 1), first_j(jpnj + 1), sea(jpni, jpnj), rank_of(0:jpni + 1, 0:jpnj + 1)
    integer :: rank, ranks, i, j, k, at(2)

    jpiglo = size(depth, 1)
    jpjglo = size(depth, 2)
    jperio = boundaries
    mpi_comm_opa = MPI_COMM_WORLD%MPI_VAL
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks)
    if (jpni*jpnj < ranks) call fail(text(jpni)//' x '//text(jpnj)//' subdomains are too few for '//text(ranks)//' ranks')
    if (jpni > jpiglo/3 .or. jpnj > jpjglo/3) call fail('the subdomains would be less than three cells wide')
    first_i = cuts(jpiglo - 2, jpni)
    first_j = cuts(jpjglo - 2, jpnj)
    sea = reshape([((count(depth(first_i(i):first_i(i + 1) - 1, first_j(j):first_j(j + 1) - 1) > 0), i=1, jpni), j=1, jpnj)], &
                  shape(sea))
    do k = ranks + 1, jpni*jpnj
      at = minloc(sea, sea >= 0)
      sea(at(1), at(2)) = -1
      depth(first_i(at(1)):first_i(at(1) + 1) - 1, first_j(at(2)):first_j(at(2) + 1) - 1) = 0
      call drain_mirror_image(depth)
    end do
    call lbc_global(depth)

    rank_of = MPI_PROC_NULL
    rank_of(1:jpni, 1:jpnj) = unpack([(k, k=0, ranks - 1)], sea >= 0, MPI_PROC_NULL)
    at = findloc(rank_of(1:jpni, 1:jpnj), rank)
    if (is_cyclic()) rank_of([0, jpni + 1], :) = rank_of([jpni, 1], :)
    west = rank_of(at(1) - 1, at(2))
    east = rank_of(at(1) + 1, at(2))
    south = rank_of(at(1), at(2) - 1)
    north = rank_of(at(1), at(2) + 1)
    jpi = first_i(2) - first_i(1) + 2
    jpj = first_j(2) - first_j(1) + 2
    nimpp = first_i(at(1)) - 1
    njmpp = first_j(at(2)) - 1
    nlci = first_i(at(1) + 1) - nimpp + 1
    nlcj = first_j(at(2) + 1) - njmpp + 1
  end subroutine

  !> The first inner index of each part, and one beyond the last. The larger parts come first.
  pure function cuts(cells, parts)
    integer, intent(in) :: cells, parts
    integer :: cuts(parts + 1), k

    cuts = [(2 + k*(cells/parts) + min(k, mod(cells, parts)), k=0, parts)]
  end function

  !> The row on a T fold holds each cell twice, and both must be land or both sea.
  subroutine drain_mirror_image(depth)
    real(wp), intent(inout) :: depth(:, :)

    if (jperio /= 3 .and. jperio /= 4) return
    where (depth(jpiglo - 1:3:-1, jpjglo - 1) == 0) depth(3:jpiglo - 1, jpjglo - 1) = 0
  end subroutine

  logical function is_cyclic()
    is_cyclic = any(jperio == [1, 4, 6])
  end function

  !> This rank's part of a global field, padded with zeros.
  function local_part(whole) result(part)
    real(wp), intent(in) :: whole(:, :)
    real(wp) :: part(jpi, jpj)

    part = 0
    part(:nlci, :nlcj) = whole(nimpp:nimpp + nlci - 1, njmpp:njmpp + nlcj - 1)
  end function

  !> Fills the rim and the copies of a global field at T points.
  subroutine lbc_global(whole)
    real(wp), intent(inout) :: whole(:, :)

    whole(:, [1, jpjglo]) = 0
    call join_east_and_west(whole)
    if (jperio == 2) whole(:, 1) = whole(:, 3)
    if (jperio >= 3) call fold_north(whole(:, jpjglo - 2:))
  end subroutine

  subroutine join_east_and_west(rows)
    real(wp), intent(inout) :: rows(:, :)

    rows([1, jpiglo], :) = 0
    if (is_cyclic()) rows([1, jpiglo], :) = rows([jpiglo - 1, 2], :)
  end subroutine

  !> On the last three global rows.
  subroutine fold_north(rows)
    real(wp), intent(inout) :: rows(:, :)

    if (jperio <= 4) then
      rows(2:, 3) = rows(jpiglo:2:-1, 1)
      rows(1, 3) = rows(3, 1)
      rows(jpiglo/2 + 1:, 2) = rows(jpiglo/2 + 1:2:-1, 2)
      if (is_cyclic()) call join_east_and_west(rows)
    else
      rows(:, 3) = rows(jpiglo:1:-1, 2)
    end if
  end subroutine

  !> Fills a halo: east and west, north and south, then the fold. What faces a wall or a missing subdomain is 0.
  subroutine lbc_lnk(field)
    real(wp), intent(inout) :: field(:, :)
    real(wp) :: top(jpiglo, 3)

    field(1, :nlcj) = shifted(field(nlci - 1, :nlcj), east, west)
    field(nlci, :nlcj) = shifted(field(2, :nlcj), west, east)
    field(:nlci, 1) = shifted(field(:nlci, nlcj - 1), north, south)
    field(:nlci, nlcj) = shifted(field(:nlci, 2), south, north)
    if (jperio == 2 .and. njmpp == 1) field(:nlci, 1) = field(:nlci, 3)
    if (jperio < 3) return

    top = 0
    if (njmpp + nlcj - 1 == jpjglo) top(nimpp + 1:nimpp + nlci - 2, :2) = field(2:nlci - 1, nlcj - 2:nlcj - 1)
    call MPI_Allreduce(MPI_IN_PLACE, top, size(top), MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
    call join_east_and_west(top)
    call fold_north(top)
    if (njmpp + nlcj - 1 == jpjglo) field(:nlci, nlcj - 1:nlcj) = top(nimpp:nimpp + nlci - 1, 2:)
  end subroutine

  function shifted(line, to, from) result(received)
    real(wp), intent(in) :: line(:)
    integer, intent(in) :: to, from
    real(wp) :: sent(size(line)), received(size(line))

    sent = line
    received = 0
    call MPI_Sendrecv(sent, size(line), MPI_DOUBLE_PRECISION, to, 0, received, size(line), MPI_DOUBLE_PRECISION, from, 0, &
                      MPI_COMM_WORLD, MPI_STATUS_IGNORE)
  end function

  real(wp) function glob_sum(mine)
    real(wp), intent(in) :: mine

    call MPI_Allreduce(mine, glob_sum, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  end function
end module nemo_domain
