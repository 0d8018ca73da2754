!> Finding, reading and protecting files.
module ocean_files
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: iostat_end
  use ocean_ranks, only: fail
  use ocean_text, only: quoted, text
  implicit none
  private
  public :: argument, exists, shipped_file, read_text, require_writable, same_file

  interface
    function realpath(path, resolved) bind(c) result(found)
      import :: c_char, c_ptr
      character(kind=c_char), intent(in) :: path(*)
      character(kind=c_char), intent(inout) :: resolved(*)
      type(c_ptr) :: found
    end function
  end interface

contains

  function argument(number) result(word)
    integer, intent(in) :: number
    character(:), allocatable :: word
    integer :: length

    call get_command_argument(number, length=length)
    allocate (character(length) :: word)
    if (length > 0) call get_command_argument(number, word)
  end function

  logical function exists(path)
    character(*), intent(in) :: path

    inquire (file=path, exist=exists)
  end function

  !> Without links or dots; empty if there is no such file.
  function full_path(path) result(full)
    character(*), intent(in) :: path
    character(:), allocatable :: full
    character(kind=c_char, len=4097) :: buffer

    full = ''
    if (c_associated(realpath(path//c_null_char, buffer))) full = buffer(:index(buffer, c_null_char) - 1)
  end function

  !> A file that is installed with this program.
  function shipped_file(name) result(path)
    character(*), intent(in) :: name
    character(:), allocatable :: path

    path = full_path('/proc/self/exe')
    if (path == '') path = full_path(argument(0))
    path = path(:index(path, '/', back=.true.) - 1)
    path = path(:index(path, '/', back=.true.))//'share/keel/'//name
  end function

  !> Whether two paths name one file, which need not exist yet.
  logical function same_file(first, second)
    character(*), intent(in) :: first, second

    same_file = .false.
    if (first /= '' .and. second /= '') same_file = place(first) == place(second)
  contains
    function place(path)
      character(*), intent(in) :: path
      character(:), allocatable :: place
      integer :: slash

      slash = index(path, '/', back=.true.)
      place = full_path(path)
      if (place == '') place = full_path(path(:slash)//'.')//'/'//path(slash + 1:)
    end function
  end function

  !> Fails now rather than after the run. A file that is there already is left as it is.
  subroutine require_writable(path)
    character(*), intent(in) :: path
    character(300) :: reason
    integer :: unit, status
    logical :: was_there

    if (path == '') return
    was_there = exists(path)
    open (newunit=unit, file=path, access='stream', action='write', position='append', iostat=status, iomsg=reason)
    if (status /= 0) call fail('cannot write '//quoted(path)//': '//trim(reason))
    close (unit, status=trim(merge('keep  ', 'delete', was_there)))
  end subroutine

  !> A short text file as UTF-8, with plain blanks and quotes, and lines that end in a line feed.
  function read_text(path) result(content)
    character(*), intent(in) :: path
    character(:), allocatable :: content
    integer, parameter :: most_bytes = 1000000
    character(300) :: reason
    integer :: unit, status, length

    if (.not. exists(path)) call fail('there is no file '//quoted(path))
    allocate (character(most_bytes + 1) :: content)
    open (newunit=unit, file=path, access='stream', action='read', status='old', iostat=status, iomsg=reason)
    length = 0
    do while (status == 0)
      if (length > most_bytes) call fail(quoted(path)//' is longer than '//text(most_bytes)//' bytes: not a namelist')
      read (unit, iostat=status, iomsg=reason) content(length + 1:length + 1)
      if (status == 0) length = length + 1
    end do
    if (status /= iostat_end) call fail('cannot read '//quoted(path)//': '//trim(reason))
    close (unit)
    content = plain(from_utf16(content(:length)))
  end function

  !> Text that is not UTF-16 passes unchanged.
  pure function from_utf16(bytes) result(utf8)
    character(*), intent(in) :: bytes
    character(:), allocatable :: utf8
    integer :: k, code, low, length

    utf8 = bytes
    if (len(bytes) < 2) return
    if (bytes(1:2) == char(255)//char(254) .or. bytes(2:2) == char(0)) then
      low = 0
    else if (bytes(1:2) == char(254)//char(255) .or. bytes(1:1) == char(0)) then
      low = 1
    else
      return
    end if
    utf8 = repeat(' ', 2*len(bytes))
    length = 0
    do k = 1, len(bytes) - 1, 2
      code = ichar(bytes(k + low:k + low)) + 256*ichar(bytes(k + 1 - low:k + 1 - low))
      if (code < 128) then
        utf8(length + 1:length + 1) = char(code)
      else if (code < 2048) then
        utf8(length + 1:length + 2) = char(192 + code/64)//char(128 + mod(code, 64))
      else
        utf8(length + 1:length + 3) = char(224 + code/4096)//char(128 + mod(code/64, 64))//char(128 + mod(code, 64))
      end if
      length = length + count(code >= [0, 128, 2048])
    end do
    utf8 = utf8(:length)
  end function

  !> Undoes what editors and word processors put in.
  pure function plain(typed) result(content)
    character(*), intent(in) :: typed
    character(:), allocatable :: content
    character(*), parameter :: punctuation = char(226)//char(128)

    content = replaced(typed, char(239)//char(187)//char(191), '')  ! byte-order mark
    content = replaced(replaced(content, char(13)//char(10), char(10)), char(13), char(10))
    content = replaced(replaced(content, char(9), ' '), char(194)//char(160), ' ')  ! tab, no-break space
    content = replaced(replaced(content, punctuation//char(152), "'"), punctuation//char(153), "'")
    content = replaced(replaced(content, punctuation//char(156), '"'), punctuation//char(157), '"')
    content = replaced(content, char(226)//char(136)//char(146), '-')
  end function

  !> `new` is no longer than `old`.
  pure function replaced(words, old, new) result(changed)
    character(*), intent(in) :: words, old, new
    character(:), allocatable :: changed
    integer :: from, length, found

    changed = words
    from = 1
    length = 0
    do
      found = index(words(from:), old)
      if (found == 0) exit
      changed(length + 1:length + found - 1 + len(new)) = words(from:from + found - 2)//new
      length = length + found - 1 + len(new)
      from = from + found - 1 + len(old)
    end do
    changed = changed(:length)//words(from:)
  end function
end module ocean_files
