!> The C functions behind keel_matrix, keel_solver and keel_newton.
module keel_c_functions
  use, intrinsic :: iso_c_binding
  use keel_binding, only: c_bytes, ticket_kind
  implicit none

  interface
    integer(c_int) function keel_f_matrix_from_csr32(comm, rows, row_start, column, column_size, value, value_size, &
                                                     base, matrix) bind(c)
      import
      integer(c_int), value, intent(in) :: comm, base
      integer(c_int64_t), value, intent(in) :: rows, column_size, value_size
      integer(c_int32_t), intent(in) :: row_start(*), column(*)
      real(c_double), intent(in) :: value(*)
      integer(ticket_kind), intent(inout) :: matrix
    end function

    integer(c_int) function keel_f_matrix_from_csr64(comm, rows, row_start, column, column_size, value, value_size, &
                                                     base, matrix) bind(c)
      import
      integer(c_int), value, intent(in) :: comm, base
      integer(c_int64_t), value, intent(in) :: rows, column_size, value_size
      integer(c_int64_t), intent(in) :: row_start(*), column(*)
      real(c_double), intent(in) :: value(*)
      integer(ticket_kind), intent(inout) :: matrix
    end function

    integer(c_int) function keel_f_matrix_from_stencil(comm, global, first, extent, coefficient, options, matrix) bind(c)
      import
      integer(c_int), value, intent(in) :: comm
      integer(c_int64_t), intent(in) :: global(*), first(*), extent(*)
      real(c_double), intent(in) :: coefficient(*)
      type(c_bytes), intent(in) :: options
      integer(ticket_kind), intent(inout) :: matrix
    end function

    integer(c_int) function keel_f_matrix_from_band(comm, lower, upper, extent, value, matrix) bind(c)
      import
      integer(c_int), value, intent(in) :: comm, lower, upper
      integer(c_int64_t), intent(in) :: extent(*)
      real(c_double), intent(in) :: value(*)
      integer(ticket_kind), intent(inout) :: matrix
    end function

    integer(c_int) function keel_f_matrix_from_callback(comm, rows, product, context, diagonal, diagonal_size, matrix) &
      bind(c)
      import
      integer(c_int), value, intent(in) :: comm
      integer(c_int64_t), value, intent(in) :: rows, diagonal_size
      type(c_funptr), value, intent(in) :: product
      type(c_bytes), intent(in) :: context
      type(c_ptr), value, intent(in) :: diagonal
      integer(ticket_kind), intent(inout) :: matrix
    end function

    integer(c_int) function keel_f_matrix_update(matrix, value, value_size, leading) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: matrix
      real(c_double), intent(in) :: value(*)
      integer(c_int64_t), value, intent(in) :: value_size, leading
    end function

    integer(c_int) function keel_f_matrix_attach(matrix, name, count, vectors, vectors_size, leading) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: matrix
      type(c_bytes), intent(in) :: name
      integer(c_int64_t), value, intent(in) :: count, vectors_size, leading
      real(c_double), intent(in) :: vectors(*)
    end function

    integer(c_int) function keel_f_matrix_multiply(matrix, x, x_size, x_leading, y, y_size, y_leading) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: matrix
      real(c_double), intent(in) :: x(*)
      integer(c_int64_t), value, intent(in) :: x_size, x_leading, y_size, y_leading
      real(c_double), intent(inout) :: y(*)
    end function

    integer(c_int) function keel_f_matrix_set_preconditioner(matrix, preconditioner, context) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: matrix
      type(c_funptr), value, intent(in) :: preconditioner
      type(c_bytes), intent(in) :: context
    end function

    subroutine keel_f_matrix_lengths(matrix, lengths) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: matrix
      integer(c_int64_t), intent(out) :: lengths(2)
    end subroutine

    integer(c_int) function keel_f_solver_create(matrix, options, solver) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: matrix
      type(c_bytes), intent(in) :: options
      integer(ticket_kind), intent(inout) :: solver
    end function

    integer(c_int) function keel_f_solver_solve(solver, b, b_size, b_leading, x, x_size, x_leading) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: solver
      real(c_double), intent(in) :: b(*)
      integer(c_int64_t), value, intent(in) :: b_size, b_leading, x_size, x_leading
      real(c_double), intent(inout) :: x(*)
    end function

    integer(c_int) function keel_f_solver_set_monitor(solver, monitor, context) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: solver
      type(c_funptr), value, intent(in) :: monitor
      type(c_bytes), intent(in) :: context
    end function

    integer(c_int) function keel_f_newton_create(matrix, residual, jacobian, context, options, newton) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: matrix
      type(c_funptr), value, intent(in) :: residual, jacobian
      type(c_bytes), intent(in) :: context, options
      integer(ticket_kind), intent(inout) :: newton
    end function

    integer(c_int) function keel_f_newton_solve(newton, x, x_size, x_leading) bind(c)
      import
      integer(ticket_kind), value, intent(in) :: newton
      real(c_double), intent(inout) :: x(*)
      integer(c_int64_t), value, intent(in) :: x_size, x_leading
    end function
  end interface
end module keel_c_functions
