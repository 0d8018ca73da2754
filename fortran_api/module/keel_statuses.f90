!> The values of `stat`, which are those of keel.h, and their texts.
module keel_statuses
  use, intrinsic :: iso_c_binding, only: c_int, c_ptr
  use keel_binding, only: c_error_message, from_c
  implicit none
  private
  public :: keel_status_name, keel_error_message

  integer(c_int), parameter, public :: keel_ok = 0

  ! The call was refused.
  integer(c_int), parameter, public :: keel_bad_argument = 1
  integer(c_int), parameter, public :: keel_bad_option = 2
  integer(c_int), parameter, public :: keel_bad_matrix = 3
  integer(c_int), parameter, public :: keel_not_finite = 4
  integer(c_int), parameter, public :: keel_unsupported = 5
  integer(c_int), parameter, public :: keel_too_large = 6
  integer(c_int), parameter, public :: keel_bad_file = 7

  ! The problem was not solved.
  integer(c_int), parameter, public :: keel_iteration_limit = 20
  integer(c_int), parameter, public :: keel_indefinite_matrix = 21
  integer(c_int), parameter, public :: keel_indefinite_preconditioner = 22
  integer(c_int), parameter, public :: keel_breakdown = 23
  integer(c_int), parameter, public :: keel_diverged = 24
  integer(c_int), parameter, public :: keel_stagnated = 25
  integer(c_int), parameter, public :: keel_zero_pivot = 26
  integer(c_int), parameter, public :: keel_incompatible = 27
  integer(c_int), parameter, public :: keel_callback_failed = 28
  integer(c_int), parameter, public :: keel_step_too_small = 29
  integer(c_int), parameter, public :: keel_step_limit = 30
  integer(c_int), parameter, public :: keel_high_index = 31
  integer(c_int), parameter, public :: keel_singular_pencil = 32
  integer(c_int), parameter, public :: keel_inconsistent_start = 33

  ! The machine let Keel down.
  integer(c_int), parameter, public :: keel_out_of_memory = 50
  integer(c_int), parameter, public :: keel_mpi_failed = 51
  integer(c_int), parameter, public :: keel_internal = 52

  interface
    type(c_ptr) function c_status_name(status) bind(c, name='keel_status_name')
      import :: c_int, c_ptr
      integer(c_int), value, intent(in) :: status
    end function
  end interface

contains

  function keel_status_name(status) result(text)
    integer(c_int), intent(in) :: status
    character(:), allocatable :: text

    text = from_c(c_status_name(status))
  end function

  !> The whole message of this thread's last failed call.
  function keel_error_message() result(text)
    character(:), allocatable :: text

    text = from_c(c_error_message())
  end function
end module keel_statuses
