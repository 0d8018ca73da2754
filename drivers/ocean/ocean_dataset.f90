!> A netCDF file that is being read: names, attributes, and values unpacked as the CF conventions say.
module ocean_dataset
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite, ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use netcdf
  use ocean_files, only: exists
  use ocean_ranks, only: fail
  use ocean_text, only: lower_case, quoted
  implicit none
  private

  !> Variables and dimensions are known by netCDF's numbers, which count from 1.
  type, public :: dataset
    character(:), allocatable :: path
    integer :: id = 0, variables = 0
  contains
    procedure :: open => open_dataset, close => close_dataset
    procedure :: refuse, name, dimensions, length, is_numeric, words, numbers, values
    procedure, private :: check, stored_type, require_whole, string
  end type

  ! netCDF-Fortran cannot read attributes of netCDF-4's string type.
  interface
    integer(c_int) function nc_get_att_string(file, variable, name, strings) bind(c)
      import :: c_char, c_int, c_ptr
      integer(c_int), value, intent(in) :: file, variable
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: strings(*)
    end function

    integer(c_int) function nc_free_string(count, strings) bind(c)
      import :: c_int, c_ptr, c_size_t
      integer(c_size_t), value, intent(in) :: count
      type(c_ptr), intent(inout) :: strings(*)
    end function
  end interface

  ! By netCDF's number for a type: byte, char, short, int, float, double, and the unsigned and 64-bit integers.
  integer, parameter :: bytes_of(11) = [1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8]

contains

  subroutine open_dataset(file, path)
    class(dataset), intent(out) :: file
    character(*), intent(in) :: path

    file%path = path
    if (.not. exists(path)) call fail('there is no file '//quoted(path))
    call file%check(nf90_open(path, nf90_nowrite, file%id))
    call file%check(nf90_inquire(file%id, nVariables=file%variables))
    call file%require_whole()
  end subroutine

  subroutine close_dataset(file)
    class(dataset), intent(inout) :: file

    call file%check(nf90_close(file%id))
  end subroutine

  subroutine refuse(file, cause)
    class(dataset), intent(in) :: file
    character(*), intent(in) :: cause

    call fail(file%path//': '//cause)
  end subroutine

  subroutine check(file, status)
    class(dataset), intent(in) :: file
    integer, intent(in) :: status

    if (status /= nf90_noerr) call file%refuse(trim(nf90_strerror(status)))
  end subroutine

  !> netCDF reads zeros from beyond the end of a classic file that was cut short.
  subroutine require_whole(file)
    class(dataset), intent(in) :: file
    integer(int64) :: size_of_file
    real(dp) :: size_of_data
    integer :: variable, file_format

    call file%check(nf90_inquire(file%id, formatNum=file_format))
    if (file_format == nf90_format_netcdf4 .or. file_format == nf90_format_netcdf4_classic) return
    size_of_data = header_size(file)
    do variable = 1, file%variables
      size_of_data = size_of_data + &
                     bytes_of(file%stored_type(variable))*product(real(file%length(file%dimensions(variable)), dp))
    end do
    inquire (file=file%path, size=size_of_file)
    if (real(size_of_file, dp) < size_of_data) call file%refuse('the file is cut short: it is smaller than its variables')
  end subroutine

  !> The header of the oldest classic format, in bytes. Those of the later ones are longer.
  function header_size(file) result(bytes)
    class(dataset), intent(in) :: file
    real(dp) :: bytes
    character(nf90_max_name) :: label
    integer :: dimensions, attributes, stored_as, count, k, variable

    call file%check(nf90_inquire(file%id, nDimensions=dimensions, nAttributes=attributes))
    bytes = 32
    do k = 1, dimensions
      call file%check(nf90_inquire_dimension(file%id, k, name=label))
      bytes = bytes + 8 + padded(real(len_trim(label), dp))
    end do
    do variable = nf90_global, file%variables
      if (variable /= nf90_global) then
        call file%check(nf90_inquire_variable(file%id, variable, name=label, ndims=dimensions, nAtts=attributes))
        bytes = bytes + 28 + padded(real(len_trim(label), dp)) + 4*dimensions
      end if
      do k = 1, attributes
        call file%check(nf90_inq_attname(file%id, variable, k, label))
        call file%check(nf90_inquire_attribute(file%id, variable, trim(label), xtype=stored_as, len=count))
        bytes = bytes + 12 + padded(real(len_trim(label), dp)) + padded(real(count, dp)*bytes_of(stored_as))
      end do
    end do
  end function

  pure function padded(bytes)
    real(dp), intent(in) :: bytes
    real(dp) :: padded

    padded = 4*aint((bytes + 3)/4)
  end function

  function name(file, variable)
    class(dataset), intent(in) :: file
    integer, intent(in) :: variable
    character(:), allocatable :: name
    character(nf90_max_name) :: buffer

    call file%check(nf90_inquire_variable(file%id, variable, name=buffer))
    name = trim(buffer)
  end function

  !> The fastest comes first.
  function dimensions(file, variable)
    class(dataset), intent(in) :: file
    integer, intent(in) :: variable
    integer, allocatable :: dimensions(:)
    integer :: ids(nf90_max_var_dims), used

    call file%check(nf90_inquire_variable(file%id, variable, ndims=used, dimids=ids))
    dimensions = ids(:used)
  end function

  impure elemental integer function length(file, dimension)
    class(dataset), intent(in) :: file
    integer, intent(in) :: dimension

    call file%check(nf90_inquire_dimension(file%id, dimension, len=length))
  end function

  integer function stored_type(file, variable)
    class(dataset), intent(in) :: file
    integer, intent(in) :: variable

    call file%check(nf90_inquire_variable(file%id, variable, xtype=stored_type))
  end function

  logical function is_numeric(file, variable)
    class(dataset), intent(in) :: file
    integer, intent(in) :: variable
    integer :: stored

    stored = file%stored_type(variable)
    is_numeric = stored /= nf90_char .and. stored <= size(bytes_of)
  end function

  !> A text attribute in lower case; empty if there is none.
  function words(file, variable, attribute)
    class(dataset), intent(in) :: file
    integer, intent(in) :: variable
    character(*), intent(in) :: attribute
    character(:), allocatable :: words
    integer :: stored, letters

    words = ''
    if (nf90_inquire_attribute(file%id, variable, attribute, stored, letters) /= nf90_noerr) return
    if (stored == nf90_string .and. letters == 1) words = file%string(variable, attribute)
    if (stored == nf90_char) then
      words = repeat(' ', letters)
      call file%check(nf90_get_att(file%id, variable, attribute, words))
    end if
    words = lower_case(trim(adjustl(words(:index(words//c_null_char, c_null_char) - 1))))
  end function

  function string(file, variable, attribute)
    class(dataset), intent(in) :: file
    integer, intent(in) :: variable
    character(*), intent(in) :: attribute
    character(:), allocatable :: string
    integer, parameter :: longest = 1000
    character(kind=c_char), pointer :: letters(:)
    type(c_ptr) :: strings(1)

    call file%check(nc_get_att_string(file%id, variable - 1, attribute//c_null_char, strings))
    string = ''
    if (.not. c_associated(strings(1))) return
    call c_f_pointer(strings(1), letters, [longest])
    do while (len(string) < longest)
      if (letters(len(string) + 1) == c_null_char) exit
      string = string//letters(len(string) + 1)
    end do
    call file%check(nc_free_string(1_c_size_t, strings))
  end function

  !> A numeric attribute; empty if there is none.
  function numbers(file, variable, attribute)
    class(dataset), intent(in) :: file
    integer, intent(in) :: variable
    character(*), intent(in) :: attribute
    real(dp), allocatable :: numbers(:)
    integer :: how_many

    if (nf90_inquire_attribute(file%id, variable, attribute, len=how_many) /= nf90_noerr) how_many = 0
    allocate (numbers(how_many))
    if (how_many == 0) return
    if (nf90_get_att(file%id, variable, attribute, numbers) /= nf90_noerr) then
      call file%refuse('the attribute '//file%name(variable)//':'//attribute//' is not a number')
    end if
  end function

  !> All of a variable in storage order, scaled, with NaN where a value is missing.
  function values(file, variable)
    class(dataset), intent(in) :: file
    integer, intent(in) :: variable
    real(dp), allocatable :: values(:), marks(:)
    real(dp) :: missing
    integer, allocatable :: lengths(:)
    integer :: k, stored

    allocate (lengths, source=file%length(file%dimensions(variable)))
    allocate (values(product(lengths)))
    call file%check(nf90_get_var(file%id, variable, values, count=lengths))
    stored = file%stored_type(variable)
    missing = ieee_value(missing, ieee_quiet_nan)
    marks = file%numbers(variable, '_FillValue')
    if (size(marks) == 0) marks = default_fill(stored)
    marks = [marks, file%numbers(variable, 'missing_value')]
    marks = pack(marks, ieee_is_finite(marks))
    do k = 1, size(marks)  ! a double attribute may mark a float variable
      where (abs(values - marks(k)) <= merge(1e-7_dp, 0.0_dp, stored == nf90_float)*abs(marks(k))) values = missing
    end do
    if (file%words(variable, '_Unsigned') == 'true') then
      where (values < 0) values = values + 256.0_dp**bytes_of(stored)
    end if
    values = values*product(file%numbers(variable, 'scale_factor')) + sum(file%numbers(variable, 'add_offset'))
  end function

  pure function default_fill(stored) result(marks)
    integer, intent(in) :: stored
    real(dp), allocatable :: marks(:)

    select case (stored)
    case (nf90_short); marks = [real(nf90_fill_short, dp)]
    case (nf90_int); marks = [real(nf90_fill_int, dp)]
    case (nf90_float, nf90_double); marks = [nf90_fill_double]
    case default; allocate (marks(0))
    end select
  end function
end module ocean_dataset
