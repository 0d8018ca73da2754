! ranks: 1 3
!> The Fortran type: a pattern, the host's Jacobian, arrays of tolerances and signs, events, and arrays that are too short.
module relaxations
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use keel, only: keel_integrator
  implicit none

  type, extends(keel_integrator) :: relaxation
    real(dp) :: rate(2) = [1, 1000]
  contains
    procedure :: rhs, jacobian, event_functions
  end type

contains

  subroutine rhs(self, t, y, f, stat)
    class(relaxation), intent(inout) :: self
    real(dp), intent(in) :: t
    real(dp), intent(in), contiguous :: y(:)
    real(dp), intent(out), contiguous :: f(:)
    integer, intent(inout) :: stat

    f = -self%rate*y
    if (t > 2) stat = -1
  end subroutine

  subroutine jacobian(self, t, y, yp, values, stat)
    class(relaxation), intent(inout) :: self
    real(dp), intent(in) :: t
    real(dp), intent(in), contiguous :: y(:), yp(:)
    real(dp), intent(inout), contiguous :: values(:)
    integer, intent(inout) :: stat

    values = -self%rate
  end subroutine

  subroutine event_functions(self, t, y, values, stat)
    class(relaxation), intent(inout) :: self
    real(dp), intent(in) :: t
    real(dp), intent(in), contiguous :: y(:)
    real(dp), intent(out), contiguous :: values(:)
    integer, intent(inout) :: stat

    values = y(1) - [0.75_dp, 0.5_dp]
  end subroutine
end module relaxations

program handle_test
  use checks, only: check
  use keel
  use mpi_f08
  use relaxations
  implicit none
  type(relaxation) :: model, copy
  real(dp) :: t, y(2), between(4), middle
  integer :: rank, stat, crossings(2)
  character(200) :: message

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call model%create(MPI_COMM_WORLD, 2, 'order=3', stat, message)
  call check(stat == keel_bad_option .and. index(message, 'max_order') > 0, 'the valid options are listed')
  call model%start(0.0_dp, y, stat)
  call check(stat == keel_bad_argument, 'there is no integrator')

  call model%create(MPI_COMM_WORLD%MPI_VAL, 2)
  call model%set_pattern([0, 1, 2], 2*rank + [0, 1], base=0)
  call model%set_jacobian()
  call model%set_tolerances(rtol=[1e-8_dp, 1e-3_dp], atol=[0.0_dp, 1e-6_dp])
  call model%set_tolerances(atol=[0.0_dp], stat=stat)
  call check(stat == keel_bad_argument, 'too few tolerances')
  call model%set_nonnegative([.false., .true.])
  y = 1
  call model%start(0.0_dp, y)
  call model%advance(1.0_dp, t, y(:merge(1, 2, rank == 0)), stat, message)
  call check(stat == keel_bad_argument .and. index(message, 'y has 1 elements') > 0, 'a short y on one rank')
  call model%advance(1.0_dp, t, y)
  call check(t == 1 .and. abs(y(1) - exp(-t)) < 1e-7_dp .and. y(2) >= 0 .and. y(2) < 1e-6_dp, 'the solution')
  call check(model%get('difference_evaluations') == 0, "the host's Jacobian is used")

  middle = t - model%get('last_step')/2
  between = -1
  call model%interpolate(middle, between(::2))
  call check(abs(between(1) - exp(-middle)) < 1e-6_dp .and. all(between(2::2) == -1), 'dense output, into a section')
  call model%interpolate(middle, yp=between(:1), stat=stat, errmsg=message)
  call check(stat == keel_bad_argument .and. index(message, 'yp has 1 elements') > 0, 'a short yp')

  call model%advance(3.0_dp, t, y, stat)
  call check(stat == keel_callback_failed .and. t <= 2 .and. abs(y(1) - exp(-t)) < 1e-7_dp, 'the last good state')

  call model%set_events([1, -1])
  y = 1
  call model%start(0.0_dp, y)
  call model%advance(1.0_dp, t, y)
  call model%get_crossings(crossings)
  call check(abs(t - log(2.0_dp)) < 1e-7_dp .and. all(crossings == [0, -1]), 'an event in its direction')
  call check(model%get('event') == 2, 'its number')
  call model%get_crossings(crossings(:1), stat)
  call check(stat == keel_bad_argument, 'too little room for the crossings')
  call model%set_events([1, 1])

  copy = model
  copy%rate(1) = 2
  y = 1
  call copy%start(0.0_dp, y)
  call copy%advance(1.0_dp, t, y)
  call check(abs(y(1) - exp(-2.0_dp)) < 1e-7_dp, 'a copy calls back with its own data')
  call model%free()
  call copy%advance(2.0_dp, t, y, stat)
  call check(stat == keel_bad_argument, 'and goes with the original')
  call copy%free()
  call MPI_Finalize()
end program handle_test
