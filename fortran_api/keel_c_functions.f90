!> The C functions behind keel_matrix and keel_solver. Those named keel_f_ also take the sizes of their arrays.
module keel_c_functions
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    function keel_f_matrix_from_csr32(comm, rows, row_start, column, column_size, value, value_size, base, matrix) &
      bind(c)
      import
      integer(c_int), value, intent(in) :: comm, base
      integer(c_int64_t), value, intent(in) :: rows, column_size, value_size
      integer(c_int32_t), intent(in) :: row_start(*), column(*)
      real(c_double), intent(in) :: value(*)
      type(c_ptr), intent(inout) :: matrix
      integer(c_int) :: keel_f_matrix_from_csr32
    end function

    function keel_f_matrix_from_csr64(comm, rows, row_start, column, column_size, value, value_size, base, matrix) &
      bind(c)
      import
      integer(c_int), value, intent(in) :: comm, base
      integer(c_int64_t), value, intent(in) :: rows, column_size, value_size
      integer(c_int64_t), intent(in) :: row_start(*), column(*)
      real(c_double), intent(in) :: value(*)
      type(c_ptr), intent(inout) :: matrix
      integer(c_int) :: keel_f_matrix_from_csr64
    end function

    function keel_f_matrix_from_stencil(comm, global, first, extent, coefficient, options, matrix) bind(c)
      import
      integer(c_int), value, intent(in) :: comm
      integer(c_int64_t), intent(in) :: global(*), first(*), extent(*)
      real(c_double), intent(in) :: coefficient(*)
      character(kind=c_char), intent(in) :: options(*)
      type(c_ptr), intent(inout) :: matrix
      integer(c_int) :: keel_f_matrix_from_stencil
    end function

    function keel_f_matrix_from_band(comm, lower, upper, extent, value, matrix) bind(c)
      import
      integer(c_int), value, intent(in) :: comm, lower, upper
      integer(c_int64_t), intent(in) :: extent(*)
      real(c_double), intent(in) :: value(*)
      type(c_ptr), intent(inout) :: matrix
      integer(c_int) :: keel_f_matrix_from_band
    end function

    function keel_f_matrix_from_callback(comm, rows, product, context, diagonal, diagonal_size, matrix) bind(c)
      import
      integer(c_int), value, intent(in) :: comm
      integer(c_int64_t), value, intent(in) :: rows, diagonal_size
      type(c_funptr), value, intent(in) :: product
      type(c_ptr), value, intent(in) :: context
      real(c_double), intent(in) :: diagonal(*)
      type(c_ptr), intent(inout) :: matrix
      integer(c_int) :: keel_f_matrix_from_callback
    end function

    function keel_f_matrix_update(matrix, value, value_size, leading) bind(c)
      import
      type(c_ptr), value, intent(in) :: matrix
      real(c_double), intent(in) :: value(*)
      integer(c_int64_t), value, intent(in) :: value_size, leading
      integer(c_int) :: keel_f_matrix_update
    end function

    function keel_f_matrix_attach(matrix, name, count, vectors, vectors_size, leading) bind(c)
      import
      type(c_ptr), value, intent(in) :: matrix
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value, intent(in) :: count, vectors_size, leading
      real(c_double), intent(in) :: vectors(*)
      integer(c_int) :: keel_f_matrix_attach
    end function

    function keel_f_matrix_multiply(matrix, x, x_size, x_leading, y, y_size, y_leading) bind(c)
      import
      type(c_ptr), value, intent(in) :: matrix
      real(c_double), intent(in) :: x(*)
      integer(c_int64_t), value, intent(in) :: x_size, x_leading, y_size, y_leading
      real(c_double), intent(inout) :: y(*)
      integer(c_int) :: keel_f_matrix_multiply
    end function

    function keel_f_matrix_keep_alive(matrix, context, release) bind(c)
      import
      type(c_ptr), value, intent(in) :: matrix, context
      type(c_funptr), value, intent(in) :: release
      integer(c_int) :: keel_f_matrix_keep_alive
    end function

    function keel_f_matrix_vector_size(matrix) bind(c)
      import
      type(c_ptr), value, intent(in) :: matrix
      integer(c_int64_t) :: keel_f_matrix_vector_size
    end function

    function keel_matrix_set_preconditioner(matrix, preconditioner, context) bind(c)
      import
      type(c_ptr), value, intent(in) :: matrix, context
      type(c_funptr), value, intent(in) :: preconditioner
      integer(c_int) :: keel_matrix_set_preconditioner
    end function

    function keel_matrix_free(matrix) bind(c)
      import
      type(c_ptr), intent(inout) :: matrix
      integer(c_int) :: keel_matrix_free
    end function

    function keel_solver_create(matrix, options, solver) bind(c)
      import
      type(c_ptr), value, intent(in) :: matrix
      character(kind=c_char), intent(in) :: options(*)
      type(c_ptr), intent(inout) :: solver
      integer(c_int) :: keel_solver_create
    end function

    function keel_f_solver_solve(solver, b, b_size, b_leading, x, x_size, x_leading) bind(c)
      import
      type(c_ptr), value, intent(in) :: solver
      real(c_double), intent(in) :: b(*)
      integer(c_int64_t), value, intent(in) :: b_size, b_leading, x_size, x_leading
      real(c_double), intent(inout) :: x(*)
      integer(c_int) :: keel_f_solver_solve
    end function

    function keel_solver_get(solver, name, value) bind(c)
      import
      type(c_ptr), value, intent(in) :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
      integer(c_int) :: keel_solver_get
    end function

    function keel_solver_describe(solver) bind(c)
      import
      type(c_ptr), value, intent(in) :: solver
      type(c_ptr) :: keel_solver_describe
    end function

    function keel_solver_set_monitor(solver, monitor, context) bind(c)
      import
      type(c_ptr), value, intent(in) :: solver, context
      type(c_funptr), value, intent(in) :: monitor
      integer(c_int) :: keel_solver_set_monitor
    end function

    function keel_solver_free(solver) bind(c)
      import
      type(c_ptr), intent(inout) :: solver
      integer(c_int) :: keel_solver_free
    end function
  end interface
end module keel_c_functions
