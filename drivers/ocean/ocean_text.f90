!> Small helpers for messages and labels.
module ocean_text
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  private
  public :: text, lower_case, is_one_of, quoted

  interface text
    module procedure integer_text, real_text
  end interface

contains

  pure function integer_text(number) result(digits)
    integer, intent(in) :: number
    character(:), allocatable :: digits
    character(24) :: buffer

    write (buffer, '(i0)') number
    digits = trim(buffer)
  end function

  !> At most four decimals, without trailing zeros.
  pure function real_text(number) result(digits)
    real(dp), intent(in) :: number
    character(:), allocatable :: digits
    character(32) :: buffer

    if (number == 0) then
      digits = '0'
    else if (abs(number) >= 1e-3_dp .and. abs(number) < 1e9_dp) then
      write (buffer, '(f20.4)') number
      digits = trim(adjustl(buffer(:verify(buffer, '0 ', back=.true.))))
      if (digits(len(digits):) == '.') digits = digits(:len(digits) - 1)
    else
      write (buffer, merge('(es12.1e2)', '(es12.1e3)', abs(number) > 1e-99_dp .and. abs(number) < 1e99_dp)) number
      digits = lower_case(trim(adjustl(buffer)))
    end if
  end function

  pure function lower_case(words) result(lowered)
    character(*), intent(in) :: words
    character(len(words)) :: lowered
    integer :: k

    lowered = words
    do k = 1, len(words)
      if (lge(words(k:k), 'A') .and. lle(words(k:k), 'Z')) lowered(k:k) = achar(iachar(words(k:k)) + 32)
    end do
  end function

  !> Whether the word, in any case, is among the blank-separated choices.
  pure logical function is_one_of(word, choices)
    character(*), intent(in) :: word, choices

    is_one_of = len_trim(word) > 0 .and. index(trim(word), ' ') == 0 .and. &
                index(' '//choices//' ', ' '//lower_case(trim(word))//' ') > 0
  end function

  !> A user's words for a message: cut short, and without control characters.
  pure function quoted(words) result(shown)
    character(*), intent(in) :: words
    character(:), allocatable :: shown
    integer :: k

    shown = '"'//words(:min(len_trim(words), 200))//'"'
    do k = 1, len(shown)
      if (ichar(shown(k:k)) < 32) shown(k:k) = '?'
    end do
  end function
end module ocean_text
