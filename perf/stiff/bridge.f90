!> Shows the drivers' test set to C, so that Keel and its peers call the same right-hand sides.
module test_set_bridge
  use, intrinsic :: iso_c_binding
  use test_set
  use test_set_equations, only: pollution_in_cells
  implicit none
  private
  public :: count_problems, describe, fill, evaluate, atol_for, error_of, evaluate_pollution

  type, bind(c) :: outline
    integer(c_int) :: rows, bandwidth, stops, mass_entries, positions
    real(c_double) :: small
    character(kind=c_char) :: name(32)
  end type

  type(test_problem), save :: problem

contains

  integer(c_int) function count_problems() bind(c, name='test_set_count')
    count_problems = problem_count
  end function

  !> Makes a problem the current one.
  subroutine describe(number, sizes) bind(c, name='test_set_describe')
    integer(c_int), value, intent(in) :: number
    type(outline), intent(out) :: sizes

    call choose_problem(number, problem)
    sizes = outline(size(problem%y0), problem%bandwidth, size(problem%stops), 0, problem%positions, problem%small, &
                    c_null_char)
    if (allocated(problem%mass_row)) sizes%mass_entries = size(problem%mass_row)
    sizes%name(:len(problem%name)) = transfer(problem%name, sizes%name)
  end subroutine

  !> Rows and columns count from 0.
  subroutine fill(y0, stops, row, column, value) bind(c, name='test_set_fill')
    real(c_double), intent(out) :: y0(*), stops(*), value(*)
    integer(c_int64_t), intent(out) :: row(*), column(*)

    y0(:size(problem%y0)) = problem%y0
    stops(:size(problem%stops)) = problem%stops
    if (.not. allocated(problem%mass_row)) return
    row(:size(problem%mass_row)) = problem%mass_row - 1
    column(:size(problem%mass_row)) = problem%mass_column - 1
    value(:size(problem%mass_row)) = problem%mass_value
  end subroutine

  integer(c_int) function evaluate(t, y, f) bind(c, name='test_set_evaluate') result(stat)
    real(c_double), value, intent(in) :: t
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(out) :: f(*)

    stat = 0
    call problem%equations(t, y(:size(problem%y0)), f(:size(problem%y0)), stat)
  end function

  subroutine evaluate_pollution(cells, y, f) bind(c, name='test_set_pollution')
    integer(c_int), value, intent(in) :: cells
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(out) :: f(*)

    call pollution_in_cells(cells, y, f)
  end subroutine

  real(c_double) function atol_for(rtol) bind(c, name='test_set_atol')
    real(c_double), value, intent(in) :: rtol

    atol_for = problem%atol(rtol)
  end function

  !> The test set's mixed error: relative, but absolute below atol / rtol.
  real(c_double) function error_of(y_early, y) bind(c, name='test_set_error')
    real(c_double), intent(in) :: y_early(*), y(*)

    problem%y_early = y_early(:size(problem%y0))
    error_of = problem%error(y(:size(problem%y0)), problem%small)
  end function
end module test_set_bridge
