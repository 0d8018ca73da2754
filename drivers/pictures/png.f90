!> Encodes a picture with a palette as PNG (RFC 2083), compressed with deflate's fixed codes (RFC 1951).
module png
  use, intrinsic :: iso_fortran_env, only: int64
  implicit none
  private
  public :: encode_png

  !> Bytes that fill from their lowest bit.
  type :: bit_stream
    character(:), allocatable :: bytes
    integer :: length = 0, pending = 0, pending_bits = 0
  end type

contains

  !> pixels(x, y) counts from the top left, and holds indices from 0 into palette(red:blue, :).
  function encode_png(pixels, palette) result(bytes)
    integer, intent(in) :: pixels(:, :), palette(:, :)
    character(:), allocatable :: bytes
    integer, parameter :: bit_depth = 8, indexed_colour = 3
    integer, allocatable :: rows(:, :)

    allocate (rows(0:size(pixels, 1), size(pixels, 2)), source=0)  ! each begins with 0, for "no filter"
    rows(1:, :) = pixels
    bytes = as_text([137, 80, 78, 71, 13, 10, 26, 10])// &
            chunk('IHDR', big_endian(size(pixels, 1, int64))//big_endian(size(pixels, 2, int64))// &
                  as_text([bit_depth, indexed_colour, 0, 0, 0]))// &
            chunk('PLTE', as_text(reshape(palette, [size(palette)])))// &
            chunk('IDAT', zlib_stream(reshape(rows, [size(rows)]), size(rows, 1)))//chunk('IEND', '')
  end function

  !> A map repeats the pixel to the left or the row above, so no other matches are sought.
  function zlib_stream(data, row_length) result(bytes)
    integer, intent(in) :: data(:), row_length
    character(:), allocatable :: bytes
    integer, parameter :: last_block_with_fixed_codes = 3, end_of_block = 256, farthest_match = 32768
    type(bit_stream) :: out
    integer :: at, left, above

    allocate (character(2*size(data) + 16) :: out%bytes)
    call put_bits(out, last_block_with_fixed_codes, 3)
    at = 1
    do while (at <= size(data))
      left = match_length(1)
      above = match_length(row_length)
      if (max(left, above) >= 3) then
        call put_match(out, max(left, above), merge(1, row_length, left >= above))
        at = at + max(left, above)
      else
        call put_symbol(out, data(at))
        at = at + 1
      end if
    end do
    call put_symbol(out, end_of_block)
    call put_bits(out, 0, 7)
    bytes = as_text([120, 1])//out%bytes(:out%length)//big_endian(adler32(data))
  contains
    integer function match_length(distance) result(length)
      integer, intent(in) :: distance

      length = 0
      if (distance >= at .or. distance > farthest_match) return
      do while (length < 257 .and. at + length <= size(data))
        if (data(at + length) /= data(at + length - distance)) exit
        length = length + 1
      end do
    end function
  end function

  !> Lengths and distances are coded like floating-point numbers: a symbol for the leading bits, then the rest.
  subroutine put_match(out, length, distance)
    type(bit_stream), intent(inout) :: out
    integer, intent(in) :: length, distance
    integer :: extra

    extra = max(0, bit_size(length) - leadz(length - 3) - 3)
    call put_symbol(out, 257 + 4*extra + shiftr(length - 3, extra))
    call put_bits(out, ibits(length - 3, 0, extra), extra)
    extra = max(0, bit_size(distance) - leadz(distance - 1) - 2)
    call put_code(out, 2*extra + shiftr(distance - 1, extra), 5)
    call put_bits(out, ibits(distance - 1, 0, extra), extra)
  end subroutine

  subroutine put_symbol(out, symbol)
    type(bit_stream), intent(inout) :: out
    integer, intent(in) :: symbol

    select case (symbol)
    case (:143); call put_code(out, 48 + symbol, 8)
    case (144:255); call put_code(out, 400 + symbol - 144, 9)
    case (256:279); call put_code(out, symbol - 256, 7)
    case default; call put_code(out, 192 + symbol - 280, 8)
    end select
  end subroutine

  !> Huffman codes go highest bit first.
  subroutine put_code(out, code, bits)
    type(bit_stream), intent(inout) :: out
    integer, intent(in) :: code, bits
    integer :: k

    do k = bits - 1, 0, -1
      call put_bits(out, ibits(code, k, 1), 1)
    end do
  end subroutine

  subroutine put_bits(out, value, bits)
    type(bit_stream), intent(inout) :: out
    integer, intent(in) :: value, bits

    out%pending = ior(out%pending, shiftl(value, out%pending_bits))
    out%pending_bits = out%pending_bits + bits
    do while (out%pending_bits >= 8)
      out%length = out%length + 1
      out%bytes(out%length:out%length) = char(iand(out%pending, 255))
      out%pending = shiftr(out%pending, 8)
      out%pending_bits = out%pending_bits - 8
    end do
  end subroutine

  pure function chunk(name, content) result(bytes)
    character(*), intent(in) :: name, content
    character(:), allocatable :: bytes

    bytes = big_endian(len(content, int64))//name//content//big_endian(crc32(name//content))
  end function

  pure integer(int64) function crc32(bytes) result(crc)
    character(*), intent(in) :: bytes
    integer(int64), parameter :: polynomial = int(z'EDB88320', int64), all_ones = int(z'FFFFFFFF', int64)
    integer :: k, bit

    crc = all_ones
    do k = 1, len(bytes)
      crc = ieor(crc, ichar(bytes(k:k), int64))
      do bit = 1, 8
        crc = ieor(shiftr(crc, 1), merge(polynomial, 0_int64, btest(crc, 0)))
      end do
    end do
    crc = ieor(crc, all_ones)
  end function

  pure integer(int64) function adler32(data)
    integer, intent(in) :: data(:)
    integer :: k, low, high

    low = 1
    high = 0
    do k = 1, size(data)
      low = mod(low + data(k), 65521)
      high = mod(high + low, 65521)
    end do
    adler32 = 65536_int64*high + low
  end function

  pure character(4) function big_endian(number)
    integer(int64), intent(in) :: number

    big_endian = as_text(int(ibits(number, [24, 16, 8, 0], 8)))
  end function

  pure function as_text(codes) result(bytes)
    integer, intent(in) :: codes(:)
    character(size(codes)) :: bytes

    bytes = transfer(char(codes), bytes)
  end function
end module png
