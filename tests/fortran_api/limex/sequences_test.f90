!> The sequences of calls, and the ways of writing Fcn, that codes written against LIMEX rely on.
module limex_callers
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  integer, parameter :: decay = 1, reversed = 2, split = 3, appearing = 4, drifting = 5, outside_band = 6, outside_matrix = 7, &
                        constrained = 8, stiff_sine = 9, listed_once = 10, nesting = 11, limited = 12, pulsed = 13
  integer :: problem, calls
  real(dp) :: gain = 2, cap = 0, onset = 0, time_unit = 1

contains

  !> Unless a case says otherwise, B y' = f is a way to write y(i)' = -i y(i). The caller keeps a factor behind n.
  recursive subroutine fcn(n, nz, t, y, f, b, ir, ic, info)
    integer, intent(in) :: n(2)
    integer, intent(inout) :: nz, ir(*), ic(*), info
    real(dp), intent(in) :: t, y(*)
    real(dp), intent(out) :: f(*), b(*)
    integer :: i

    calls = calls + 1
    f(:n(1)) = [(-n(2)*i*y(i), i=1, n(1))]
    if (problem == listed_once .and. calls > 1) then
      b(:n(1)) = 1
      return
    end if
    nz = 0
    do i = 1, merge(1, n(1), problem == constrained)
      call add(i, i, 1.0_dp)
    end do
    select case (problem)
    case (reversed)
      f(:nz) = [(i*f(i), i=1, nz)]
      if (mod(calls, 3) == 0) ir(:nz) = ir(nz:1:-1)
      ic(:nz) = ir(:nz)
      b(:nz) = ir(:nz)
    case (split)
      if (mod(calls, 2) == 0) b(2) = 0.25_dp
      if (mod(calls, 2) == 0) call add(2, 2, 0.75_dp)
    case (appearing)
      if (t > 0.3_dp .and. t < 0.7_dp) call couple(2, 1, (t - 0.3_dp)*(0.7_dp - t))
      if (y(1) < 0.6_dp) call couple(2, 3, 0.6_dp - y(1))
    case (drifting)
      b(1) = 1 + t
      f(1) = (1 + t)*f(1)
    case (outside_band)
      call couple(1, 3, 0.01_dp)
    case (outside_matrix)
      if (t > 0.5_dp) call add(4, 1, 1.0_dp)
    case (constrained)
      f(2) = gain*y(1) - y(2)
    case (stiff_sine)
      f(1) = -1e5_dp*(y(1) - sin(t)) + cos(t)
    case (limited)
      f(1) = min(1.0_dp, cap - y(1))
    case (pulsed)
      f(1) = merge(5/time_unit, 0.0_dp, t/time_unit > onset .and. t/time_unit < onset + 0.2_dp)
    case (nesting)
      f(1) = -y(1)*inner_decay()*exp(1.0_dp)
    end select

  contains

    subroutine add(row, column, value)
      integer, intent(in) :: row, column
      real(dp), intent(in) :: value

      nz = nz + 1
      ir(nz) = row
      ic(nz) = column
      b(nz) = value
    end subroutine

    !> Adds a multiple of one equation to another, which leaves the solution as it is.
    subroutine couple(row, column, value)
      integer, intent(in) :: row, column
      real(dp), intent(in) :: value

      call add(row, column, value)
      f(row) = f(row) - value*column*y(column)
    end subroutine
  end subroutine

  recursive real(dp) function inner_decay()
    external :: keel_limex
    integer :: iopt(30), ifail(3)
    real(dp) :: t, y(1), ys(1), h

    problem = decay
    iopt = 0
    t = 0
    h = 0
    y = 1
    ys = 0
    call keel_limex([1, 1], fcn, jacobian, t, 1.0_dp, y, ys, [1e-10_dp], [1e-10_dp], h, iopt, spread(0.0_dp, 1, 5), [0], ifail)
    inner_decay = y(1)
    problem = nesting
  end function

  subroutine jacobian(n, t, y, ys, jac, ldjac, ml, mu, full_or_band, info)
    integer, intent(in) :: n(2), ldjac, ml, mu, full_or_band
    real(dp), intent(in) :: t, y(*), ys(*)
    real(dp), intent(inout) :: jac(ldjac, *)
    integer, intent(out) :: info
    integer :: i

    do i = 1, n(1)
      jac(:merge(ml + mu + 1, n(1), full_or_band == 1), i) = 0
      jac(merge(mu + 1, i, full_or_band == 1), i) = -n(2)*i
    end do
    info = merge(0, -1, n(2) == 3)
  end subroutine
end module limex_callers

program sequences_test
  use checks, only: check
  use limex_callers
  implicit none
  external :: keel_limex
  integer :: n(2), iopt(30), ipos(3), ifail(3)
  real(dp) :: t, y(3), ys(3), rtol(3), atol(3), h, ropt(5)

  call test_continuation_without_a_problem()
  call test_loop_over_cells()
  call test_changed_state()
  call test_changed_options()
  call test_retries()
  call test_moving_entries()
  call test_few_points()
  call test_every_option_value()
  call test_stiff_dense_output()
  call test_limiter()
  call test_pulses()
  call test_scratch_between_points()
  call test_address_of_n()
  call test_history()
  call test_nesting()

contains

  subroutine reset(which)
    integer, intent(in) :: which

    problem = which
    n = [merge(2, 3, which == constrained), 1]
    calls = 0
    t = 0
    h = 0
    y = 1
    ys = 0
    rtol = 1e-8_dp
    atol = 1e-10_dp
    iopt = 0
    iopt(8:9) = 3
    ropt = 0
    ipos = 0
  end subroutine

  subroutine go(t_end, code, claim)
    real(dp), intent(in) :: t_end
    integer, intent(in) :: code
    character(*), intent(in) :: claim
    character(30) :: outcome

    call keel_limex(n, fcn, jacobian, t, t_end, y, ys, rtol, atol, h, iopt, ropt, ipos, ifail)
    write (outcome, '(a, i0)') ': IFail(1) is ', ifail(1)
    call check(ifail(1) == code, claim//trim(outcome))
  end subroutine

  logical function has_decayed(from, time)
    real(dp), intent(in) :: from, time
    integer :: i

    has_decayed = all([(abs(y(i) - from*exp(-i*time)) < 1e-6_dp*from, i=1, n(1))])
  end function

  subroutine reach(t_end, from, time, claim)
    real(dp), intent(in) :: t_end, from, time
    character(*), intent(in) :: claim

    call go(t_end, 0, claim)
    call check(t == t_end .and. has_decayed(from, time), claim)
  end subroutine

  subroutine test_continuation_without_a_problem()
    call reset(listed_once)
    iopt(16) = 1
    call reach(1.0_dp, 1.0_dp, 1.0_dp, 'Iopt(16) = 1 in the first call')
    t = 0
    y = 2
    iopt(16) = 0
    call reach(1.0_dp, 2.0_dp, 1.0_dp, 'nz, ir and ic outlive the problem that wrote them')
  end subroutine

  subroutine test_loop_over_cells()
    integer :: cell, steps

    call reset(decay)
    steps = 0
    do cell = 1, 5
      t = 0
      y = cell
      call reach(1.0_dp, real(cell, dp), 1.0_dp, 'each cell starts from its own values')
      call check(iopt(28) > steps .and. iopt(24) + iopt(25) == calls, 'the counts add up over the cells')
      steps = iopt(28)
    end do
  end subroutine

  subroutine test_changed_state()
    integer :: mode

    do mode = 0, 1
      call reset(decay)
      iopt(12) = mode
      call go(1.0_dp, 0, 'before a dose')
      y = 3*exp(-[1, 2, 3]*t)
      iopt(12) = 0
      call reach(2.0_dp, 3.0_dp, 2.0_dp, 'a dose between two calls')
    end do
    t = 10
    call reach(10.5_dp, 3.0_dp, 2.5_dp, 'a clock that is set forward')
    h = 1e-7_dp
    iopt(12) = 1
    call go(11.0_dp, 0, 'a new h')
    call check(abs(t - 10.5_dp - 1e-7_dp) < 1e-12_dp, 'a new h is the next step')

    call reset(constrained)
    y(2) = gain
    call go(1.0_dp, 0, 'a constraint')
    y(1) = 1
    call go(2.0_dp, 0, 'a dose under a constraint')
    call check(abs(y(2) - gain*exp(-1.0_dp)) < 1e-6_dp, 'the algebraic unknown follows a dose')
    gain = 3
    call go(3.0_dp, 0, 'a parameter that changes between calls')
    call check(abs(y(2) - gain*exp(-2.0_dp)) < 1e-6_dp, 'the algebraic unknown follows a parameter')

    call reset(decay)
    iopt(17) = 1
    call reach(1.0_dp, 1.0_dp, 1.0_dp, 'an interpolated end')
    y = -7
    call reach(2.0_dp, 1.0_dp, 2.0_dp, 'y is only an output after an interpolated end')
  end subroutine

  subroutine test_changed_options()
    real(dp) :: loose(3)

    call reset(decay)
    rtol = 1e-2_dp
    atol = 1e-2_dp
    call go(2.0_dp, 0, 'a loose tolerance')
    loose = y
    iopt(11) = 1
    rtol = 1e-10_dp
    atol = 1e-20_dp
    call go(4.0_dp, 0, 'a tight tolerance')
    call check(maxval(abs(y/(loose*exp(-[2.0_dp, 4.0_dp, 6.0_dp])) - 1)) < 1e-8_dp, 'new tolerances hold at once')

    call reset(decay)
    call go(1.0_dp, 0, 'before a new size')
    n(1) = 2
    call reach(2.0_dp, 1.0_dp, 2.0_dp, 'a new size')
    iopt(8:10) = [0, 0, 1]
    call reach(3.0_dp, 1.0_dp, 3.0_dp, 'a new band')
    ipos(1) = 1
    y(1) = -1
    call go(4.0_dp, -32, 'a new y against a new IPos')
  end subroutine

  subroutine test_retries()
    call reset(decay)
    ropt(1) = 8e-5_dp
    call go(1.0_dp, -48, 'too many steps')
    call check(t > 0.7_dp .and. has_decayed(1.0_dp, t) .and. h == 0, 'the state after too many steps')
    call reach(1.0_dp, 1.0_dp, 1.0_dp, 'the same call again goes on')
    call check(iopt(28) < 3000, 'with new counts')

    call reset(decay)
    iopt(7) = 1
    call go(1.0_dp, -36, 'a Jacobian that fails')
    iopt(7) = 0
    call reach(1.0_dp, 1.0_dp, 1.0_dp, 'differences after a failed Jacobian')
  end subroutine

  subroutine test_moving_entries()
    integer :: which, regular, width
    character(30) :: claim

    do which = reversed, outside_band
      do regular = 0, 1
        do width = 1, 3, 2
          call reset(which)
          iopt(5) = regular
          iopt(8:9) = width
          write (claim, '(a, 3i2)') 'entries of B, case', which, regular, width
          call reach(0.5_dp, 1.0_dp, 0.5_dp, trim(claim))
          call reach(1.0_dp, 1.0_dp, 1.0_dp, trim(claim))
          call check(iopt(24) + iopt(25) == calls, trim(claim)//': the calls are counted')
        end do
      end do
    end do
    call reset(outside_matrix)
    call go(1.0_dp, -34, 'an entry outside the matrix')
    call check(t <= 0.5_dp .and. has_decayed(1.0_dp, t), 'the state before an entry outside the matrix')
  end subroutine

  integer function returns_until(t_end)
    real(dp), intent(in) :: t_end

    do returns_until = 1, 1000
      call go(t_end, 0, 'one of many returns')
      call check(has_decayed(1.0_dp, t), 'y fits t at each return')
      if (t >= t_end) exit
    end do
  end function

  subroutine test_few_points()
    integer :: kind, points, returns

    do kind = 1, 2
      do points = 0, 2
        call reset(decay)
        iopt(12:14) = [2, kind, points]
        returns = returns_until(1.0_dp)
        call check(returns == merge(iopt(28), 1, kind == 2 .and. points > 0), 'the returns with fewer than three points')
      end do
    end do
  end subroutine

  !> All combinations of the options that steer the integration.
  subroutine test_every_option_value()
    integer, parameter :: option(8) = [5, 6, 10, 11, 12, 13, 14, 17], values(8) = [2, 2, 2, 2, 3, 4, 4, 2]
    integer :: combination, k

    do combination = 0, product(values) - 1
      call reset(decay)
      do k = 1, size(option)
        iopt(option(k)) = mod(combination/product(values(:k - 1)), values(k))
      end do
      iopt([2, 4, 19, 30]) = -1  ! not in use
      ropt(2:3) = [0.2_dp, 0.6_dp*mod(combination, 3)]
      ipos = [1, 0, -5]
      call check(returns_until(0.5_dp) < 1000, 'the first end is reached')
      call check(returns_until(1.0_dp) < 1000 .and. t == 1, 'the second end is reached')
    end do
  end subroutine

  subroutine test_stiff_dense_output()
    real(dp) :: worst

    call reset(stiff_sine)
    n(1) = 1
    y = 0
    rtol = 1e-6_dp
    atol = 1e-6_dp
    iopt(12:14) = [2, 1, 201]
    worst = 0
    do while (t < 10 .and. calls < 1000000)
      call go(10.0_dp, 0, 'a stiff sine')
      worst = max(worst, abs(y(1) - sin(t)))
    end do
    call check(worst < 2e-5_dp, 'dense output of a stiff component meets about the tolerance')
  end subroutine

  subroutine test_limiter()
    integer :: place

    do place = 0, 199
      call reset(limited)
      n(1) = 1
      y = 0
      cap = 2 + 0.0151_dp*place
      call go(5.0_dp, 0, 'a limiter')
      call check(abs(y(1) - (cap - exp(cap - 6))) < 100*rtol(1)*cap, 'a limiter is seen wherever it sets in')
    end do
  end subroutine

  subroutine test_pulses()
    character(*), parameter :: ways(5) = [character(24) :: 'h = 0', 'h as long as the run', 'microseconds', &
                                          'steps that pass t_End', 'a distant Ropt(3)']
    integer :: way, place
    real(dp) :: worst

    do way = 1, size(ways)
      worst = 0
      do place = 0, 39
        call reset(pulsed)
        n(1) = 1
        y = 0
        onset = 1 + 0.0751_dp*place
        time_unit = merge(1e-6_dp, 1.0_dp, way == 3)
        if (way == 2) h = 5
        if (way >= 4) iopt(17) = 1
        if (way == 5) ropt(3) = 1e6_dp
        call go(5*time_unit, 0, 'a pulse')
        worst = max(worst, abs(y(1) - 1))
      end do
      call check(worst < 100*rtol(1), 'a pulse is found with '//trim(ways(way)))
    end do
  end subroutine

  subroutine test_scratch_between_points()
    integer :: kind

    do kind = 1, 3
      call reset(decay)
      iopt(12:14) = [2, kind, 4]
      ropt(2) = 0.05_dp
      do while (t < 1)
        call go(1.0_dp, 0, 'a point of dense output')
        call check(has_decayed(1.0_dp, t), 'y may serve as scratch between points of dense output')
        y = -7
      end do
    end do
  end subroutine

  subroutine test_address_of_n()
    call reset(decay)
    n(2) = 3
    iopt(7) = 1
    call reach(0.5_dp, 1.0_dp, 1.5_dp, "both callbacks get the caller's own n")
  end subroutine

  subroutine test_history()
    real(dp) :: first(3, decay:drifting)
    integer :: round, which

    do round = 1, 3
      do which = decay, drifting
        call reset(which)
        rtol = merge(1e-3_dp, 1e-8_dp, round == 2)
        call go(merge(7.0_dp, 1.0_dp, round == 2), 0, 'problems in turn')
        if (round == 1) first(:, which) = y
        if (round == 3) call check(all(y == first(:, which)), 'a new problem does not depend on earlier ones')
      end do
    end do
  end subroutine

  subroutine test_nesting()
    call reset(nesting)
    rtol = 1e-7_dp
    call reach(0.1_dp, 1.0_dp, 0.1_dp, 'Fcn solves a problem of its own')
    call reach(0.2_dp, 1.0_dp, 0.2_dp, 'and the outer one continues')
  end subroutine
end program sequences_test
