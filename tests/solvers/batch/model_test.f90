!> A batch from Fortran, without MPI: POLLU in cells whose clocks run at their own speeds.
module polluted_air
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use keel, only: keel_batch
  use test_set_equations, only: pollution_in_cells
  implicit none

  type, extends(keel_batch) :: air
    real(dp), allocatable :: speed(:)
  contains
    procedure :: rhs
  end type

  !> y(1)' = -rate y(1), and y(2) gains what that loses.
  type, extends(keel_batch) :: chain
    real(dp) :: rate(3) = [1.0_dp, 1e3_dp, 1e9_dp]
  contains
    procedure :: rhs => chain_rhs, jacobian => chain_jacobian
  end type

contains

  subroutine rhs(self, cell, t, y, f, stat)
    class(air), intent(in) :: self
    integer, intent(in), contiguous :: cell(:)
    real(dp), intent(in), contiguous :: t(:), y(:, :)
    real(dp), intent(out), contiguous :: f(:, :)
    integer, intent(inout), contiguous :: stat(:)
    integer :: i

    call pollution_in_cells(size(cell), y, f)
    do i = 1, size(f, 2)
      f(:, i) = merge(self%speed(cell)*f(:, i), 0.0_dp, self%speed(cell)*t <= 60)
    end do
    where (self%speed(cell) < 0) stat = -1
  end subroutine

  subroutine chain_rhs(self, cell, t, y, f, stat)
    class(chain), intent(in) :: self
    integer, intent(in), contiguous :: cell(:)
    real(dp), intent(in), contiguous :: t(:), y(:, :)
    real(dp), intent(out), contiguous :: f(:, :)
    integer, intent(inout), contiguous :: stat(:)

    f(:, 2) = self%rate(cell)*y(:, 1)
    f(:, 1) = -f(:, 2)
  end subroutine

  subroutine chain_jacobian(self, cell, t, y, values, stat)
    class(chain), intent(in) :: self
    integer, intent(in), contiguous :: cell(:)
    real(dp), intent(in), contiguous :: t(:), y(:, :)
    real(dp), intent(inout), contiguous :: values(:, :)
    integer, intent(inout), contiguous :: stat(:)

    values(:, 1) = -self%rate(cell)
    values(:, 2) = self%rate(cell)
  end subroutine
end module polluted_air

program model_test
  use checks, only: check
  use keel
  use polluted_air
  use test_set, only: choose_problem, test_problem
  implicit none
  integer, parameter :: no_mpi = 0

  call test_pollution()
  call test_chain()

contains

  subroutine test_pollution()
    integer, parameter :: cells = 37, failing = 11
    type(test_problem) :: pollu
    type(air) :: model
    real(dp) :: y(cells, 20), steps(cells)
    integer :: cell, cell_stat(cells), stat
    character(200) :: errmsg

    call choose_problem(9, pollu)
    model%speed = [(1 + 0.25_dp*cell, cell=1, cells)]
    model%speed(failing) = -1
    y = spread(pollu%y0, 1, cells)
    call model%create(no_mpi, 20, 'rtol=1e-7 atol=1e-14 threads=2')
    call model%set_nonnegative(spread(.true., 1, 20))
    call model%advance(0.0_dp, 60.0_dp, y, cell_stat=cell_stat, stat=stat, errmsg=errmsg)
    call check(stat == keel_callback_failed .and. index(errmsg, 'number 11,') > 0, 'the failing cell is named')
    call check(count(cell_stat /= 0) == 1 .and. all(y(failing, :) == pollu%y0), 'it alone fails, and stays as it was')
    do cell = 1, cells
      if (cell /= failing) call check(pollu%error(y(cell, :), 1e-7_dp) < 1e-6_dp, 'the published values of POLLU')
    end do
    call model%get_cells('steps', steps)
    call check(sum(steps) == model%get('steps'), 'the counts add up')
    call model%free()
  end subroutine

  subroutine test_chain()
    type(chain) :: model
    real(dp) :: y(3, 2), turned(2, 3), step(3)
    integer :: stat, cell_stat(2)

    call model%create(no_mpi, 2)
    call model%set_pattern([1, 2, 3], [1, 1])
    call model%set_jacobian()
    call model%set_tolerances(rtol=[1e-8_dp, 1e-8_dp])
    y(:, 1) = 1
    y(:, 2) = 0
    step = 0
    call model%advance(0.0_dp, 1.0_dp, y, step)
    call check(abs(y(1, 1) - exp(-1.0_dp)) < 1e-8_dp .and. all(abs(y(2:, 2) - 1) < 1e-8_dp), 'the chain')
    call check(all(step > 0), 'steps for the next call')
    call check(model%get('steps') < 600, 'the Jacobian serves')
    turned = 0
    call model%advance(0.0_dp, 1.0_dp, turned, stat=stat)
    call check(stat == keel_bad_argument, 'a transposed y is refused')
    call model%advance(0.0_dp, 1.0_dp, y, cell_stat=cell_stat, stat=stat)
    call check(stat == keel_bad_argument, 'a short cell_stat is refused')
    call model%advance(0.0_dp, 1.0_dp, y(:0, :), step(:0), cell_stat(:0))
    call model%free()
    call model%advance(0.0_dp, 1.0_dp, y, stat=stat)
    call check(stat == keel_bad_argument, 'a freed batch is refused')
  end subroutine
end program model_test
