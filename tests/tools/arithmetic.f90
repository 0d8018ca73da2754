!> Stops with an error if it was compiled or linked with fast math.
program arithmetic
  use, intrinsic :: iso_fortran_env, only: int64
  implicit none
  double precision, volatile :: small = tiny(1d0), one = 1
  integer(int64), volatile :: all_ones = -1
  double precision :: not_a_number, x

  small = small/4
  if (small*4 /= tiny(1d0)) error stop 'subnormal numbers are flushed to zero'
  not_a_number = transfer(all_ones, 1d0)
  if (not_a_number == not_a_number) error stop 'NaN equals itself'
  x = one*1d-30
  x = x + 1
  if (x - 1 /= 0) error stop 'a sum was regrouped'
end program arithmetic
