!> Encodes the pixels that it reads, after their width and height, into the file named on its command line.
program write_png
  use png, only: encode_png
  implicit none
  integer, allocatable :: pixels(:, :)
  integer :: width, height, unit, k
  character(4096) :: path

  read (*, *) width, height
  allocate (pixels(width, height))
  read (*, *) pixels
  call get_command_argument(1, path)
  open (newunit=unit, file=trim(path), access='stream', status='replace')
  write (unit) encode_png(pixels, reshape([(mod(k, 256), k=1, 3*256)], [3, 256]))
  close (unit)
end program write_png
