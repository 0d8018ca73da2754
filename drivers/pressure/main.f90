!> Makes a tidal flow through the Luzon Strait free of divergence, step by step: pressure RELIEF [CELLS]
!> The lines that call Keel are marked. A model under MPI gives each rank's rectangle and its own communicator.
program pressure
  use mpi_f08, only: MPI_Init, MPI_Finalize, MPI_Wtime, MPI_COMM_SELF
  use keel                                                                               ! Keel
  use column_cg, only: factor_columns, solve_by_column_cg
  use strait_relief, only: strait_depth, strait_width
  implicit none

  integer, parameter :: nz = 48, steps = 6
  integer, parameter :: centre = 1, west = 2, east = 3, south = 4, north = 5, above = 6, below = 7
  real(8), parameter :: pi = acos(-1d0), rtol = 1d-8
  type(keel_matrix) :: matrix                                                            ! Keel
  type(keel_solver) :: solver                                                            ! Keel
  real(8), allocatable, dimension(:, :, :) :: u, v, w      ! m^3/s out of each cell: eastward, northward, downward
  real(8), allocatable, dimension(:, :, :) :: b, p, plain_p, inverse_pivot
  real(8), allocatable :: a(:, :, :, :)
  real(8) :: dx, began, keel_time, plain_time
  character(4096) :: relief
  integer :: n, step, plain_iterations

  call MPI_Init()
  call read_arguments()
  dx = strait_width/n
  allocate (a(n, n, nz, 7), source=0d0)
  allocate (u(n, n, nz), v(n, n, nz), w(n, n, nz), b(n, n, nz), p(n, n, nz), source=0d0)
  allocate (plain_p, inverse_pivot, source=p)
  call assemble(strait_depth(trim(relief), n))

  began = MPI_Wtime()
  call matrix%from_stencil(MPI_COMM_SELF, global=[n, n], first=[1, 1], coefficient=a)    ! Keel
  call solver%create(matrix, 'rtol=1e-8 solves=1000')                                    ! Keel
  print '(i0, a, f5.3, 2a)', count(a(:, :, :, centre) /= 0), ' wet cells, set up in ', MPI_Wtime() - began, ' s: ', &
    solver%describe()
  call factor_columns(n, n, nz, a, inverse_pivot)

  print '(a)', '                                 Keel               column CG', &
    'hour  divergence left   iterations  seconds   iterations  seconds'
  do step = 1, steps
    call drive_tide(phase=2*pi*step/12.42d0)
    b = -divergence()

    began = MPI_Wtime()
    call solver%solve(b, p)                                                              ! Keel
    keel_time = MPI_Wtime() - began

    began = MPI_Wtime()
    plain_iterations = solve_by_column_cg(n, n, nz, a, inverse_pivot, b, plain_p, rtol)
    plain_time = MPI_Wtime() - began

    ! The coefficients are minus the weights, so this takes the gradient of p off the flow.
    u = u + a(:, :, :, east)*(eoshift(p, 1, dim=1) - p)
    v = v + a(:, :, :, north)*(eoshift(p, 1, dim=2) - p)
    w = w + a(:, :, :, below)*(eoshift(p, 1, dim=3) - p)
    print '(i4, es17.1, 2(i13, f9.3))', step, norm2(divergence())/norm2(b), solver%iterations(), keel_time, &
      plain_iterations, plain_time
  end do

  call solver%free()                                                                     ! Keel
  call matrix%free()                                                                     ! Keel
  call MPI_Finalize()

contains

  !> Each face weighs its area over the distance between the centres. The lid is rigid and the edges are closed.
  subroutine assemble(depth)
    real(8), intent(in) :: depth(:, :)
    real(8), allocatable :: thickness(:, :, :)
    real(8) :: dz(nz)
    integer :: k

    dz = [(1.05d0**k, k=1, nz)]
    dz = dz*5000/sum(dz)
    allocate (thickness(n, n, nz))
    do k = 1, nz
      thickness(:, :, k) = min(depth - sum(dz(:k - 1)), dz(k))
      where (thickness(:, :, k) < 0.1d0*dz(k)) thickness(:, :, k) = 0
    end do
    do k = 1, nz - 1
      where (thickness(:, :, k + 1) > 0) a(:, :, k, below) = -dx**2/((dz(k) + dz(k + 1))/2)
    end do
    a(:, :, :, east) = -min(thickness, eoshift(thickness, 1, dim=1))
    a(:, :, :, north) = -min(thickness, eoshift(thickness, 1, dim=2))
    a(:, :, :, west) = eoshift(a(:, :, :, east), -1, dim=1)
    a(:, :, :, south) = eoshift(a(:, :, :, north), -1, dim=2)
    a(:, :, :, above) = eoshift(a(:, :, :, below), -1, dim=3)
    a(:, :, :, centre) = -sum(a(:, :, :, west:below), dim=4)  ! zero marks land
  end subroutine

  !> A gyre of up to 0.2 m/s at all depths, which turns with the tide and knows nothing of the ridges.
  subroutine drive_tide(phase)
    real(8), intent(in) :: phase
    integer :: i, j

    do j = 1, n
      do i = 1, n
        u(i, j, :) = -a(i, j, :, east)*dx*0.2d0*sin(pi*i/n)*cos(pi*(j - 0.5d0)/n + phase)
        v(i, j, :) = a(i, j, :, north)*dx*0.2d0*sin(pi*j/n)*cos(pi*(i - 0.5d0)/n - phase)
      end do
    end do
    w = 0
  end subroutine

  function divergence()
    real(8), allocatable :: divergence(:, :, :)

    divergence = u - eoshift(u, -1, dim=1) + v - eoshift(v, -1, dim=2) + w - eoshift(w, -1, dim=3)
  end function

  subroutine read_arguments()
    character(20) :: cells
    integer :: status

    call get_command_argument(1, relief)
    call get_command_argument(2, cells)
    n = 96
    status = 0
    if (cells /= '') read (cells, '(i20)', iostat=status) n
    if (relief /= '' .and. status == 0 .and. n >= 2 .and. n <= 1000) return
    print '(a)', 'usage: pressure RELIEF [CELLS], with an ETOPO file and 2 to 1000 cells along each side'
    stop 2
  end subroutine
end program pressure
