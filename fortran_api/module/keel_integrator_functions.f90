!> The C functions behind the type keel_integrator, and the form in which they take arrays.
module keel_integrator_functions
  use, intrinsic :: iso_c_binding
  use keel_binding, only: address, c_bytes, length, ticket_kind
  implicit none

  !> GivenArray of the library.
  type, bind(c) :: given_array
    type(c_ptr) :: first = c_null_ptr
    integer(c_int64_t) :: size = 0, index_bytes = 0
  end type

  interface indices
    module procedure indices32, indices64
  end interface

  interface
    integer(c_int) function keel_f_integrator_create(comm, rows, rhs, options, integrator) bind(c)
      import
      integer(c_int), value, intent(in) :: comm
      integer(c_int64_t), value, intent(in) :: rows
      type(c_funptr), value, intent(in) :: rhs
      type(c_bytes), intent(in) :: options
      integer(ticket_kind), intent(inout) :: integrator
    end function

    integer(c_int) function keel_f_integrator_set_jacobian(integrator, jacobian) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      type(c_funptr), value, intent(in) :: jacobian
    end function

    integer(c_int) function keel_f_integrator_set_pattern(integrator, row_start, column, base) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      type(given_array), intent(in) :: row_start, column
      integer(c_int), value, intent(in) :: base
    end function

    integer(c_int) function keel_f_integrator_set_mass(integrator, row, column, base, value, mass) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      type(given_array), intent(in) :: row, column, value
      integer(c_int), value, intent(in) :: base
      type(c_funptr), value, intent(in) :: mass
    end function

    integer(c_int) function keel_f_integrator_set_tolerances(integrator, rtol, atol) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      type(given_array), intent(in) :: rtol, atol
    end function

    integer(c_int) function keel_f_integrator_set_nonnegative(integrator, flags) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      type(given_array), intent(in) :: flags
    end function

    integer(c_int) function keel_f_integrator_set_events(integrator, direction, functions) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      type(given_array), intent(in) :: direction
      type(c_funptr), value, intent(in) :: functions
    end function

    integer(c_int) function keel_f_integrator_get_crossings(integrator, crossings, room) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      integer(c_int), intent(inout) :: crossings(*)
      integer(c_int64_t), value, intent(in) :: room
    end function

    integer(c_int) function keel_f_integrator_start(integrator, model, t, y, y_size) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      type(c_ptr), value, intent(in) :: model
      real(c_double), value, intent(in) :: t
      real(c_double), intent(inout) :: y(*)
      integer(c_int64_t), value, intent(in) :: y_size
    end function

    integer(c_int) function keel_f_integrator_advance(integrator, model, t_end, one_step, t, y, y_size) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      type(c_ptr), value, intent(in) :: model
      real(c_double), value, intent(in) :: t_end
      logical(c_bool), value, intent(in) :: one_step
      real(c_double), intent(inout) :: t, y(*)
      integer(c_int64_t), value, intent(in) :: y_size
    end function

    integer(c_int) function keel_f_integrator_interpolate(integrator, t, y, y_size, yp, yp_size) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      real(c_double), value, intent(in) :: t
      type(c_ptr), value, intent(in) :: y, yp
      integer(c_int64_t), value, intent(in) :: y_size, yp_size
    end function

    integer(c_int) function keel_f_integrator_resize(integrator, rows, options) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: integrator
      integer(c_int64_t), value, intent(in) :: rows
      type(c_bytes), intent(in) :: options
    end function
  end interface

contains

  type(given_array) function reals(array)
    real(c_double), intent(in), contiguous, target, optional :: array(:)

    reals = given_array(address(array), length(array), 0)
  end function

  type(given_array) function indices32(array) result(given)
    integer(c_int32_t), intent(in), contiguous, target :: array(:)

    given = given_array(c_null_ptr, size(array, kind=c_int64_t), 4)
    if (given%size > 0) given%first = c_loc(array)
  end function

  type(given_array) function indices64(array) result(given)
    integer(c_int64_t), intent(in), contiguous, target :: array(:)

    given = given_array(c_null_ptr, size(array, kind=c_int64_t), 8)
    if (given%size > 0) given%first = c_loc(array)
  end function
end module keel_integrator_functions
