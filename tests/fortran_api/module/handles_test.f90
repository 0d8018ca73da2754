! ranks: 1 2
!> Handles as models really treat them: copied, made twice, freed twice, and given sections and padded strings.
module cubes
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  integer :: sightings = 0

contains

  subroutine cube(x, output, status)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: output(:)
    integer, intent(out) :: status

    output = x**3 - 8
    status = 0
  end subroutine

  subroutine slope(x, output, status)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: output(:)
    integer, intent(out) :: status

    output = 3*x**2
    status = 0
  end subroutine

  subroutine watch(iteration, residual)
    integer, intent(in) :: iteration
    real(dp), intent(in) :: residual

    if (iteration >= 0 .and. residual >= 0) sightings = sightings + 1
  end subroutine
end module cubes

program handles_test
  use, intrinsic :: iso_c_binding, only: c_null_char
  use chain
  use checks, only: check
  use cubes
  use keel
  implicit none

  type(keel_matrix) :: a
  type(keel_solver) :: solver
  real(dp), allocatable :: x(:)
  integer :: stat

  call start_chain()
  allocate (x(last - first + 1))
  call test_copies()
  call test_sections()
  call test_strings()
  call test_newton()
  call solver%free()
  call a%free()
  call MPI_Finalize()

contains

  subroutine solve_with(chosen)
    type(keel_solver), intent(inout) :: chosen

    x = 0
    sightings = 0
    call chosen%solve(right_side(), x, stat)
  end subroutine

  subroutine test_copies()
    type(keel_matrix) :: same_a
    type(keel_solver) :: same_solver

    call a%from_callback(MPI_COMM_WORLD, size(x), chain_product)
    call solver%create(a, 'method=cg precond=none')
    call solver%set_monitor(watch)
    same_a = a
    same_solver = solver
    call same_a%free()
    call a%free()
    call solve_with(same_solver)
    call check(stat == keel_ok .and. is_answer(x) .and. sightings > 0, 'a copy solves, and the callbacks live on')
    call same_solver%set_monitor()
    call solve_with(solver)
    call check(solver%get('solves') == 2, 'both name one solver')
    call check(sightings == 0, 'the monitor is removed')

    call a%from_csr(MPI_COMM_WORLD, row_start(), column(), values())
    call solver%create(a)
    call solve_with(same_solver)
    call check(stat == keel_bad_argument, 'creating again frees')
    call check(same_solver%describe() == '', 'a stale copy has no method')
    call same_solver%free()
    call same_a%free()
    call solve_with(solver)
    call check(stat == keel_ok .and. is_answer(x), 'freeing a stale copy leaves the new solver alone')
  end subroutine

  subroutine test_sections()
    real(dp) :: fields(3, size(x))

    fields = 7
    fields(1, :) = right_side()
    call solver%solve(fields(1, :), fields(3, size(x):1:-1))
    call check(is_answer(fields(3, size(x):1:-1)) .and. all(fields(2, :) == 7), 'sections with strides')
  end subroutine

  subroutine test_strings()
    character(70000), save :: padded = 'method=cg precond=jacobi'
    character(*), parameter :: followed = 'maxit=1 rtol=0.5'
    character(0) :: no_room
    real(dp) :: vectors(size(x), 1)

    call solver%create(a, padded)
    call check(index(solver%describe(), 'jacobi') > 0, 'padding does not count towards the limit of a string')
    call solver%create(a, 'method=cg'//c_null_char//'rubbish')
    call solver%create(a, 'method=cg precond=none '//followed(:7))
    call solver%solve(right_side(), x, stat, no_room)
    call solve_with(solver)
    call check(keel_status_name(stat) == 'iteration limit', 'a status has a name')
    call check(solver%get('Iterations   ') == 1, 'a padded name in any case')
    vectors = 1
    call a%attach('Deflation  ', vectors)
    call a%attach('deflaton', vectors, stat)
    call check(stat == keel_bad_argument, 'a misspelt name')
    call check(index(keel_error_message(), 'nullspace') > 0, 'the valid names are listed')
  end subroutine

  subroutine test_newton()
    type(keel_newton) :: newton, same_newton
    integer :: i

    x = 3
    call newton%solve(x, stat)
    call check(stat == keel_bad_argument, 'Newton before create')
    call a%from_csr(MPI_COMM_WORLD, [(i, i=1, size(x) + 1)], [(i, i=first, last)], x)
    call newton%create(a, cube, slope)
    same_newton = newton
    call same_newton%solve(x)
    call check(all(abs(x - 2) < 1e-7_dp), 'a copy finds the root')
    call check(newton%residual() <= 1e-8_dp, 'and has one report with the original')
    call check(newton%get('status') == keel_ok, 'which holds the status')
    call same_newton%free()
    call newton%free()
  end subroutine
end program handles_test
