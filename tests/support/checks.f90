!> For Fortran test programs, which pass by ending with status 0.
module checks
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: check

contains

  subroutine check(holds, claim)
    logical, intent(in) :: holds
    character(*), intent(in) :: claim

    if (holds) return
    write (error_unit, '(2a)') 'check failed: ', claim
    error stop 1
  end subroutine
end module checks
