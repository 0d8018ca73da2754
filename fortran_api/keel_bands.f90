!> Band matrices for module keel. value(k, i), with k from -lower to upper, lies k columns right of the diagonal in
!> this rank's row i. keel_dgbtrf and keel_dgbtrs are external subroutines, like LAPACK's, and need no module.
module keel_bands
  use, intrinsic :: iso_c_binding
  use mpi_f08, only: MPI_Comm
  use keel_binding, only: conclude, leading, size64
  use keel_c_functions, only: keel_f_matrix_update
  use keel_matrices, only: keel_matrix
  implicit none
  private
  public :: keel_matrix_from_band, keel_matrix_update_band

  interface keel_matrix_from_band
    module procedure from_band, from_band_f08
  end interface

  interface
    function keel_f_matrix_from_band(comm, lower, upper, extent, value, matrix) bind(c)
      import
      integer(c_int), value, intent(in) :: comm, lower, upper
      integer(c_int64_t), intent(in) :: extent(*)
      real(c_double), intent(in) :: value(*)
      type(c_ptr), intent(inout) :: matrix
      integer(c_int) :: keel_f_matrix_from_band
    end function
  end interface

contains

  subroutine from_band(matrix, comm, lower, upper, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: matrix
    integer(c_int), intent(in) :: comm, lower, upper
    real(c_double), intent(in), contiguous :: value(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call matrix%free()
    call conclude(keel_f_matrix_from_band(comm, lower, upper, shape(value, c_int64_t), value, matrix%handle), stat, errmsg)
  end subroutine

  subroutine from_band_f08(matrix, comm, lower, upper, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: matrix
    type(MPI_Comm), intent(in) :: comm
    integer(c_int), intent(in) :: lower, upper
    real(c_double), intent(in), contiguous :: value(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call from_band(matrix, comm%MPI_VAL, lower, upper, value, stat, errmsg)
  end subroutine

  !> New values, in an array of the shape given at creation.
  subroutine keel_matrix_update_band(matrix, value, stat, errmsg)
    class(keel_matrix), intent(inout) :: matrix
    real(c_double), intent(in), contiguous :: value(:, :)
    integer(c_int), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call conclude(keel_f_matrix_update(matrix%handle, value, size64(shape(value)), leading(shape(value))), stat, errmsg)
  end subroutine
end module keel_bands
