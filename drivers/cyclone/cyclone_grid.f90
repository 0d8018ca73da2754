!> The periodic box and its hexahedra. Each rank holds whole rows of nodes, and arrays run (field, k, i, j).
module cyclone_grid
  use mpi_f08
  use cyclone_equations, only: dp, fields
  implicit none
  private
  public :: new_grid

  real(dp), parameter, public :: box_width = 4000e3_dp, box_height = 13e3_dp

  type, public :: grid
    type(MPI_Comm) :: comm
    integer :: rank, ranks
    integer :: cells, layers   ! nodes count from 0 to cells - 1, and from 0 to layers
    integer :: first, last     ! this rank's rows
    real(dp) :: dz
    real(dp), allocatable :: x(:)  ! from -1 to cells; y is the same
  contains
    procedure :: unknowns, with_halo, total, volume_of_node
  end type

contains

  !> The cells at the centre are `refinement` times narrower than those of a uniform grid.
  function new_grid(comm, cells, layers, refinement) result(self)
    type(MPI_Comm), intent(in) :: comm
    integer, intent(in) :: cells, layers
    real(dp), intent(in) :: refinement
    type(grid) :: self
    real(dp) :: s
    integer :: i

    self%comm = comm
    call MPI_Comm_rank(comm, self%rank)
    call MPI_Comm_size(comm, self%ranks)
    self%cells = cells
    self%layers = layers
    self%first = self%rank*cells/self%ranks
    self%last = (self%rank + 1)*cells/self%ranks - 1
    self%dz = box_height/layers
    allocate (self%x(-1:cells))
    do i = 0, cells
      s = 2*real(i, dp)/cells - 1
      self%x(i) = box_width/2*(s/refinement + (1 - 1/refinement)*s**5)
    end do
    self%x(-1) = self%x(cells - 1) - box_width
  end function

  !> Of this rank.
  pure integer function unknowns(self)
    class(grid), intent(in) :: self

    unknowns = fields*(self%layers + 1)*self%cells*(self%last - self%first + 1)
  end function

  !> This rank's nodes, the rows on either side, and the periodic copy of column 0.
  subroutine with_halo(self, x, state)
    class(grid), intent(in) :: self
    real(dp), intent(in) :: x(fields, 0:self%layers, 0:self%cells - 1, self%first:self%last)
    real(dp), allocatable, intent(out) :: state(:, :, :, :)
    integer :: north, south, length

    allocate (state(fields, 0:self%layers, 0:self%cells, self%first - 1:self%last + 1))
    state(:, :, :self%cells - 1, self%first:self%last) = x
    state(:, :, self%cells, self%first:self%last) = x(:, :, 0, :)
    north = modulo(self%rank + 1, self%ranks)
    south = modulo(self%rank - 1, self%ranks)
    length = size(state(:, :, :, self%first))
    call MPI_Sendrecv(state(:, :, :, self%last), length, MPI_DOUBLE_PRECISION, north, 0, &
                      state(:, :, :, self%first - 1), length, MPI_DOUBLE_PRECISION, south, 0, self%comm, MPI_STATUS_IGNORE)
    call MPI_Sendrecv(state(:, :, :, self%first), length, MPI_DOUBLE_PRECISION, south, 1, &
                      state(:, :, :, self%last + 1), length, MPI_DOUBLE_PRECISION, north, 1, self%comm, MPI_STATUS_IGNORE)
  end subroutine

  !> The sum over the ranks.
  real(dp) function total(self, mine)
    class(grid), intent(in) :: self
    real(dp), intent(in) :: mine

    call MPI_Allreduce(mine, total, 1, MPI_DOUBLE_PRECISION, MPI_SUM, self%comm)
  end function

  !> The integral of a node's basis function.
  pure real(dp) function volume_of_node(self, k, i, j) result(volume)
    class(grid), intent(in) :: self
    integer, intent(in) :: k, i, j

    volume = (self%x(i + 1) - self%x(i - 1))*(self%x(j + 1) - self%x(j - 1))/4*self%dz
    if (k == 0 .or. k == self%layers) volume = volume/2
  end function
end module cyclone_grid
