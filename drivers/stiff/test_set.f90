!> The thirteen test problems, with their initial values and published solutions.
module test_set
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use keel, only: keel_integrator
  use mpi_f08, only: MPI_COMM_SELF
  use test_set_equations
  implicit none
  private
  public :: choose_problem

  integer, parameter, public :: problem_count = 13

  type, extends(keel_integrator), public :: test_problem
    character(:), allocatable :: name
    procedure(hires), pointer, nopass :: equations => null()
    real(dp), allocatable :: y0(:)
    real(dp), allocatable :: stops(:)  ! the end, after any time at which f jumps or values are published
    integer :: bandwidth = -1          ! of a banded Jacobian, on both sides
    real(dp) :: small = 1              ! atol / rtol
    real(dp) :: largest_atol = huge(1.0_dp)
    integer :: positions = 0           ! of a second-order system: the leading unknowns, whose rates are the rest
    integer, allocatable :: mass_row(:), mass_column(:)
    real(dp), allocatable :: mass_value(:)
    integer, allocatable :: listed(:)  ! the components whose values at the end are published
    real(dp), allocatable :: published(:)
    real(dp), allocatable :: published_early(:), y_early(:)  ! all components at the first stop, where the end tells too little
  contains
    procedure :: rhs, atol, integrate, error
  end type

contains

  subroutine rhs(self, t, y, f, stat)
    class(test_problem), intent(inout) :: self
    real(dp), intent(in) :: t
    real(dp), intent(in), contiguous :: y(:)
    real(dp), intent(out), contiguous :: f(:)
    integer, intent(inout) :: stat

    call self%equations(t, y, f, stat)
  end subroutine

  pure real(dp) function atol(self, rtol)
    class(test_problem), intent(in) :: self
    real(dp), intent(in) :: rtol

    atol = min(rtol*self%small, self%largest_atol)
  end function

  subroutine integrate(self, rtol, options, y)
    class(test_problem), intent(inout) :: self
    real(dp), intent(in) :: rtol
    character(*), intent(in) :: options
    real(dp), allocatable, intent(out) :: y(:)
    character(80) :: tolerances, band
    real(dp) :: t
    integer :: k

    write (tolerances, '(2(a, es12.5))') 'rtol=', rtol, ' atol=', self%atol(rtol)
    band = ''
    if (self%bandwidth >= 0) write (band, '(2(a, i0))') ' lower=', self%bandwidth, ' upper=', self%bandwidth
    call self%create(MPI_COMM_SELF, size(self%y0), trim(tolerances)//trim(band)//' max_steps=10000000 '//options)
    if (allocated(self%mass_row)) call self%set_mass(self%mass_row, self%mass_column, self%mass_value)
    y = self%y0
    t = 0
    do k = 1, size(self%stops)
      call self%start(t, y)
      call self%advance(self%stops(k), t, y)
      if (k == 1) self%y_early = y
      t = nearest(t, 1.0_dp)  ! past the jump
    end do
  end subroutine

  !> The largest error in a published component, relative to its size plus `floor`.
  pure real(dp) function error(self, y, floor)
    class(test_problem), intent(in) :: self
    real(dp), intent(in) :: y(:), floor

    error = maxval(abs(y(self%listed) - self%published)/(abs(self%published) + floor))
    if (.not. allocated(self%published_early)) return
    error = max(error, maxval(abs(self%y_early - self%published_early)/(abs(self%published_early) + floor)))
  end function

  subroutine choose_problem(number, p)
    integer, intent(in) :: number
    type(test_problem), intent(out) :: p
    integer :: i

    select case (number)
    case (1)
      call define('HIRES', hires, [real(dp) :: 1, 0, 0, 0, 0, 0, 0, 0.0057_dp], [321.8122_dp])
      p%small = 1e-4_dp
      p%published = [0.7371312573325668e-3_dp, 0.1442485726316185e-3_dp, 0.5888729740967575e-4_dp, &
                     0.1175651343283149e-2_dp, 0.2386356198831331e-2_dp, 0.6238968252742796e-2_dp, &
                     0.2849998395185769e-2_dp, 0.2850001604814231e-2_dp]
    case (2)
      call define('ROBER', robertson, [real(dp) :: 1, 0, 0], [1e11_dp])
      p%small = 1e-14_dp
      p%published = [0.2083340149701255e-7_dp, 0.8333360770334713e-13_dp, 0.9999999791665050_dp]
    case (3)
      call define('OREGO', oregonator, [real(dp) :: 1, 2, 3], [360.0_dp])
      p%small = 1e-2_dp
      p%published = [0.1000814870318523e1_dp, 0.1228178521549917e4_dp, 0.1320554942846706e3_dp]
    case (4)
      call define('VDPOL', van_der_pol, [real(dp) :: 2, 0], [2.0_dp])
      p%positions = 1
      p%published = [0.1706167732170483e1_dp, -0.8928097010247975_dp]
    case (5)
      call define('Chemical Akzo', chemical_akzo, &
                  [0.444_dp, 0.00123_dp, 0.0_dp, 0.007_dp, 0.0_dp, 115.83_dp*0.444_dp*0.007_dp], [180.0_dp])
      p%small = 1e-3_dp
      p%mass_row = [(i, i=1, 5)]
      p%mass_column = p%mass_row
      p%mass_value = [(1.0_dp, i=1, 5)]
      p%published = [0.1150794920661702_dp, 0.1203831471567715e-2_dp, 0.1611562887407974_dp, &
                     0.3656156421249283e-3_dp, 0.1708010885264404e-1_dp, 0.4873531310307455e-2_dp]
    case (6)
      call define('Transistor', transistor, [real(dp) :: 0, 3, 3, 6, 3, 3, 6, 0], [0.2_dp])
      p%mass_row = [1, 1, 2, 2, 3, 4, 4, 5, 5, 6, 7, 7, 8, 8]
      p%mass_column = [1, 2, 1, 2, 3, 4, 5, 4, 5, 6, 7, 8, 7, 8]
      p%mass_value = 1e-6_dp*[-1, 1, 1, -1, -2, -3, 3, 3, -3, -4, -5, 5, 5, -5]
      p%published = [-0.5562145012262709e-2_dp, 0.3006522471903042e1_dp, 0.2849958788608128e1_dp, &
                     0.2926422536206241e1_dp, 0.2704617865010554e1_dp, 0.2761837778393145e1_dp, &
                     0.4770927631616772e1_dp, 0.1236995868091548e1_dp]
    case (7)
      call define('Medical Akzo', medical_akzo, [(0.0_dp, 1.0_dp, i=1, medical_points)], [5.0_dp, 20.0_dp])
      p%bandwidth = 2
      p%listed = [1, 79, 133, 171, 199, 200, 208, 210, 212, 240]
      p%published = [0.5113983840919909e-5_dp, 0.2339942217046434e-3_dp, 0.3576835958481664e-3_dp, &
                     0.3085949832350532e-3_dp, 0.1173741304462833e-3_dp, 0.6190822732534586e-5_dp, &
                     0.1548747348410801_dp, 0.4026980529594953_dp, 0.6649744834198490_dp, 0.9999997325855174_dp]
    case (8)
      call define('Brusselator', brusselator, &
                  [(1 + 0.5_dp*sin(2*pi*i/(brusselator_points + 1)), 3.0_dp, i=1, brusselator_points)], [10.0_dp])
      p%bandwidth = 2
      p%listed = [1, 8, 15, 22, 99, 106, 253, 260, 491, 498, 505, 512, 743, 750, 988, 995]
      p%published = [0.9949197002317599_dp, 3.0213845767604077_dp, 0.9594350193986054_dp, 3.0585989778165419_dp, &
                     0.7624421042573115_dp, 3.2602463873623941_dp, 0.5358994429426996_dp, 3.4659239846027008_dp, &
                     0.4427777991494095_dp, 3.5265804544017270_dp, 0.4427168579654424_dp, 3.5271318289682063_dp, &
                     0.5328661417420937_dp, 3.4734741260299615_dp, 3.0384245041548366_dp, 0.9848367306701233_dp]
    case (9)
      call define('POLLU', pollution, [(0.0_dp, i=1, 20)], [60.0_dp])
      p%y0([2, 4, 7, 8, 9, 17]) = [0.2_dp, 0.04_dp, 0.1_dp, 0.3_dp, 0.01_dp, 0.007_dp]
      p%small = 1e-6_dp
      p%published = [0.5646255480022769e-1_dp, 0.1342484130422339_dp, 0.4139734331099427e-8_dp, &
                     0.5523140207484359e-2_dp, 0.2018977262302196e-6_dp, 0.1464541863493966e-6_dp, &
                     0.7784249118997964e-1_dp, 0.3245075353396018_dp, 0.7494013383880406e-2_dp, &
                     0.1622293157301561e-7_dp, 0.1135863833257075e-7_dp, 0.2230505975721359e-2_dp, &
                     0.2087162882798630e-3_dp, 0.1396921016840158e-4_dp, 0.8964884856898295e-2_dp, &
                     0.4352846369330103e-17_dp, 0.6899219696263405e-2_dp, 0.1007803037365946e-3_dp, &
                     0.1772146513969984e-5_dp, 0.5682943292316392e-4_dp]
    case (10)
      call define('BEAM', beam, [(0.0_dp, i=1, 2*beam_segments)], [5.0_dp])
      p%positions = beam_segments
      p%listed = [1, 5, 10, 15, 20, 25, 30, 35, 40, 41, 50, 60, 70, 80]
      p%published = [-0.5792366591285007e-2_dp, -0.4790616859743763e-1_dp, -0.9119134654647947e-1_dp, &
                     -0.1244520128755561_dp, -0.1483595472463012_dp, -0.1639351238193223_dp, &
                     -0.1725821847462537_dp, -0.1761040960228576_dp, -0.1767201761075488_dp, &
                     0.3747362681329794e-1_dp, 0.5987609702624270_dp, 0.9868747821728363_dp, &
                     1.156792132004482_dp, 1.186724615113034_dp]
    case (11)
      ! Hairer and Wanner's values. Rounding in y2 = y3 + y4 leaves about four digits of those at the end.
      call define('E5', e5, [real(dp) :: 1.76e-3_dp, 0, 0, 0], [1e5_dp, 1e13_dp])
      p%small = 1.11e-17_dp
      p%largest_atol = 1.11e-24_dp
      p%published_early = [7.481320822429222e-6_dp, 2.3734781561205975e-12_dp, 2.2123586689581664e-12_dp, &
                           1.6111948716243114e-13_dp]
      p%listed = [2, 3]
      p%published = [8.861233497626378e-23_dp, 8.861233497626378e-23_dp]
    case (12)
      call define('Ring modulator', ring_modulator, [(0.0_dp, i=1, 15)], [1e-3_dp])
      p%published = [-0.2339057358486745e-1_dp, -0.7367485485540825e-2_dp, 0.2582956709291169_dp, &
                     -0.4064465721283450_dp, -0.4039455665149794_dp, 0.2607966765422943_dp, &
                     0.1106761861269975_dp, 0.2939904342435596e-6_dp, -0.2840029933642329e-7_dp, &
                     0.7267198267264553e-3_dp, 0.7929487196960840e-3_dp, -0.7255283495698965e-3_dp, &
                     -0.7941401968526521e-3_dp, 0.7088495416976114e-4_dp, 0.2390059075236570e-4_dp]
    case default
      call define('Pleiades', pleiades, [real(dp) :: 3, 3, -1, -3, 2, -2, 2, 3, -3, 2, 0, 0, -4, 4, &
                                         0, 0, 0, 0, 0, 1.75_dp, -1.5_dp, 0, 0, 0, -1.25_dp, 1, 0, 0], [3.0_dp])
      p%positions = 2*stars
      p%listed = [(i, i=1, 2*stars)]
      p%published = [0.3706139143970502_dp, 3.237284092057233_dp, -3.222559032418324_dp, &
                     0.6597091455775310_dp, 0.3425581707156584_dp, 1.562172101400631_dp, &
                     -0.7003092922212495_dp, -3.943437585517392_dp, -3.271380973972550_dp, &
                     5.225081843456543_dp, -2.590612434977470_dp, 1.198213693392275_dp, &
                     -0.2429682344935824_dp, 1.091449240428980_dp]
    end select

  contains

    subroutine define(name, equations, y0, stops)
      character(*), intent(in) :: name
      procedure(hires) :: equations
      real(dp), intent(in) :: y0(:), stops(:)
      integer :: k

      p%name = name
      p%equations => equations
      p%y0 = y0
      p%stops = stops
      p%listed = [(k, k=1, size(y0))]
    end subroutine
  end subroutine
end module test_set
