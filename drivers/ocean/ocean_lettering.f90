!> Draws capitals and digits of 5 x 7 dots.
module ocean_lettering
  use ocean_text, only: lower_case
  implicit none
  private
  public :: draw_text

  !> Which point of a text lies at the given x.
  integer, parameter, public :: flush_left = 0, centred = 1, flush_right = 2

  integer, parameter :: dot = 2, advance = 6*dot  ! pixels
  character(*), parameter :: known = '0123456789abcdefghijklmnopqrstuvwxyz.,-+()'
  !> Each letter is a row of five dots, from the top, as a digit in base 32.
  character(7), parameter :: glyphs(len(known)) = [ &
                             'ehjlphe', '4c4444e', 'eh1248v', 'v2421he', '26aiv22', 'vgu11he', '68guhhe', 'v124888', &
                             'ehhehhe', 'ehhf12c', 'ehhvhhh', 'uhhuhhu', 'ehggghe', 'uhhhhhu', 'vgguggv', 'vgguggg', &
                             'ehgnhhf', 'hhhvhhh', 'e44444e', '72222ic', 'hikokih', 'ggggggv', 'hrllhhh', 'hhpljhh', &
                             'ehhhhhe', 'uhhuggg', 'ehhhlid', 'uhhukih', 'fgge11u', 'v444444', 'hhhhhhe', 'hhhhha4', &
                             'hhhllla', 'hha4ahh', 'hha4444', 'v1248gv', '00000cc', '0000c48', '000v000', '044v440', &
                             '2488842', '8422248']

contains

  !> y is the middle of the line. Unknown characters are blank, and what falls outside the picture is dropped.
  pure subroutine draw_text(pixels, x, y, alignment, words, colour)
    integer, intent(inout) :: pixels(:, :)
    integer, intent(in) :: x, y, alignment, colour
    character(*), intent(in) :: words
    integer :: k, glyph, row, column, dots, left, top

    do k = 1, len(words)
      glyph = index(known, lower_case(words(k:k)))
      if (glyph == 0) cycle
      do row = 1, 7
        dots = index(known, glyphs(glyph) (row:row)) - 1
        top = y + (row - 4)*dot - dot/2
        do column = 0, 4
          if (.not. btest(dots, 4 - column)) cycle
          left = x - alignment*(len(words)*advance - dot)/2 + (k - 1)*advance + column*dot
          pixels(max(left, 1):min(left + dot - 1, size(pixels, 1)), max(top, 1):min(top + dot - 1, size(pixels, 2))) = colour
        end do
      end do
    end do
  end subroutine
end module ocean_lettering
