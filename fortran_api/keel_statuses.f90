!> The values of `stat`. They are those of keel.h.
module keel_statuses
  use, intrinsic :: iso_c_binding, only: c_int
  implicit none
  private :: c_int

  integer(c_int), parameter :: keel_ok = 0

  ! The call was refused.
  integer(c_int), parameter :: keel_bad_argument = 1
  integer(c_int), parameter :: keel_bad_option = 2
  integer(c_int), parameter :: keel_bad_matrix = 3
  integer(c_int), parameter :: keel_not_finite = 4
  integer(c_int), parameter :: keel_unsupported = 5
  integer(c_int), parameter :: keel_too_large = 6
  integer(c_int), parameter :: keel_bad_file = 7

  ! The problem was not solved.
  integer(c_int), parameter :: keel_iteration_limit = 20
  integer(c_int), parameter :: keel_indefinite_matrix = 21
  integer(c_int), parameter :: keel_indefinite_preconditioner = 22
  integer(c_int), parameter :: keel_breakdown = 23
  integer(c_int), parameter :: keel_diverged = 24
  integer(c_int), parameter :: keel_stagnated = 25
  integer(c_int), parameter :: keel_zero_pivot = 26
  integer(c_int), parameter :: keel_incompatible = 27
  integer(c_int), parameter :: keel_callback_failed = 28
  integer(c_int), parameter :: keel_step_too_small = 29
  integer(c_int), parameter :: keel_step_limit = 30
  integer(c_int), parameter :: keel_high_index = 31
  integer(c_int), parameter :: keel_singular_pencil = 32
  integer(c_int), parameter :: keel_inconsistent_start = 33

  ! The machine let Keel down.
  integer(c_int), parameter :: keel_out_of_memory = 50
  integer(c_int), parameter :: keel_mpi_failed = 51
  integer(c_int), parameter :: keel_internal = 52
end module keel_statuses
