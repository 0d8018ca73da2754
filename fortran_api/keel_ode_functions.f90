!> The C functions behind the type keel_integrator.
module keel_ode_functions
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    integer(c_int) function keel_f_integrator_create(comm, rows, rhs, context, options, integrator) bind(c)
      import
      integer(c_int), value, intent(in) :: comm
      integer(c_int64_t), value, intent(in) :: rows
      type(c_funptr), value, intent(in) :: rhs
      type(c_ptr), value, intent(in) :: context
      character(kind=c_char), intent(in) :: options(*)
      type(c_ptr), intent(out) :: integrator
    end function

    integer(c_int) function keel_integrator_set_jacobian(integrator, jacobian) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator
      type(c_funptr), value, intent(in) :: jacobian
    end function

    integer(c_int) function keel_f_integrator_set_pattern(integrator, row_start, starts, column, columns, base) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator
      integer(c_int64_t), intent(in) :: row_start(*), column(*)
      integer(c_int64_t), value, intent(in) :: starts, columns
      integer(c_int), value, intent(in) :: base
    end function

    integer(c_int) function keel_f_integrator_set_mass(integrator, entries, row, column, columns, base, value, values, &
                                                       function) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator, value
      integer(c_int64_t), value, intent(in) :: entries, columns, values
      integer(c_int64_t), intent(in) :: row(*), column(*)
      integer(c_int), value, intent(in) :: base
      type(c_funptr), value, intent(in) :: function
    end function

    integer(c_int) function keel_f_integrator_set_tolerances(integrator, rtol, rtol_size, atol, atol_size) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator, rtol, atol
      integer(c_int64_t), value, intent(in) :: rtol_size, atol_size
    end function

    integer(c_int) function keel_f_integrator_set_nonnegative(integrator, flags, flags_size) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator
      integer(c_int), intent(in) :: flags(*)
      integer(c_int64_t), value, intent(in) :: flags_size
    end function

    integer(c_int) function keel_f_integrator_start(integrator, t, y, y_size) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator
      real(c_double), value, intent(in) :: t
      real(c_double), intent(inout) :: y(*)
      integer(c_int64_t), value, intent(in) :: y_size
    end function

    integer(c_int) function keel_f_integrator_advance(integrator, t_end, one_step, t, y, y_size) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator
      real(c_double), value, intent(in) :: t_end
      integer(c_int), value, intent(in) :: one_step
      real(c_double), intent(inout) :: t, y(*)
      integer(c_int64_t), value, intent(in) :: y_size
    end function

    integer(c_int) function keel_f_integrator_interpolate(integrator, t, y, yp, least_size) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator, y, yp
      real(c_double), value, intent(in) :: t
      integer(c_int64_t), value, intent(in) :: least_size
    end function

    integer(c_int) function keel_integrator_resize(integrator, rows, options) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator
      integer(c_int64_t), value, intent(in) :: rows
      character(kind=c_char), intent(in) :: options(*)
    end function

    integer(c_int) function keel_integrator_get(integrator, name, figure) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: figure
    end function

    subroutine keel_f_integrator_lengths(integrator, lengths) bind(c)
      import
      type(c_ptr), value, intent(in) :: integrator
      integer(c_int64_t), intent(out) :: lengths(4)
    end subroutine

    integer(c_int) function keel_integrator_free(integrator) bind(c)
      import
      type(c_ptr), intent(inout) :: integrator
    end function
  end interface
end module keel_ode_functions
