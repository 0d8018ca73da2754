!> The C functions behind the type keel_batch.
module keel_batch_functions
  use, intrinsic :: iso_c_binding
  use keel_binding, only: c_bytes, ticket_kind
  use keel_integrator_functions, only: given_array, indices, reals
  implicit none

  interface
    integer(c_int) function keel_f_batch_create(comm, unknowns, rhs, options, batch) bind(c)
      import
      integer(c_int), value, intent(in) :: comm
      integer(c_int64_t), value, intent(in) :: unknowns
      type(c_funptr), value, intent(in) :: rhs
      type(c_bytes), intent(in) :: options
      integer(ticket_kind), intent(inout) :: batch
    end function

    integer(c_int) function keel_f_batch_set_jacobian(batch, jacobian) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: batch
      type(c_funptr), value, intent(in) :: jacobian
    end function

    integer(c_int) function keel_f_batch_set_pattern(batch, row_start, column, base) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: batch
      type(given_array), intent(in) :: row_start, column
      integer(c_int), value, intent(in) :: base
    end function

    integer(c_int) function keel_f_batch_set_tolerances(batch, rtol, atol) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: batch
      type(given_array), intent(in) :: rtol, atol
    end function

    integer(c_int) function keel_f_batch_set_nonnegative(batch, flags) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: batch
      type(given_array), intent(in) :: flags
    end function

    integer(c_int) function keel_f_batch_advance(batch, model, t, t_end, y, cells, unknowns, step, step_size, status, &
                                                 status_size) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: batch
      type(c_ptr), value, intent(in) :: model, step, status
      real(c_double), value, intent(in) :: t, t_end
      real(c_double), intent(inout) :: y(*)
      integer(c_int64_t), value, intent(in) :: cells, unknowns, step_size, status_size
    end function

    integer(c_int) function keel_f_batch_get_cells(batch, name, values, size) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: batch
      type(c_bytes), intent(in) :: name
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value, intent(in) :: size
    end function
  end interface
end module keel_batch_functions
