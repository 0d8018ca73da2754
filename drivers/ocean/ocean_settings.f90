!> What the user chooses, from a namelist and the command line. ocean.nml explains each setting.
module ocean_settings
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  use ocean_files, only: argument, read_text, require_writable, same_file, shipped_file
  use ocean_namelist, only: assignment, parse_group
  use ocean_ranks, only: fail, leave, rank, roll_call, say
  use ocean_text, only: is_one_of, lower_case, quoted
  implicit none
  private
  public :: read_settings

  type, public :: settings
    character(:), allocatable :: relief, relief_variable, relief_positive, free_surface, solver, output, picture
    real(dp) :: latitude_limit = 80, minimum_depth = 10
    real(dp) :: days = 30, time_step = 0
    real(dp) :: wind_stress = 0.1_dp, bottom_drag = 0.002_dp, viscosity = -1
    real(dp) :: tolerance = 1e-8_dp
    logical :: compare = .true.
  end type

  character(*), parameter :: names = 'relief, relief_variable, relief_positive, latitude_limit, minimum_depth, days, '// &
                             'time_step, wind_stress, bottom_drag, viscosity, free_surface, solver, tolerance, compare, '// &
                             'output, picture'
  character(*), parameter :: usage = 'usage: [mpirun -n RANKS] keel-ocean [NAMELIST] [name=value ...]'

contains

  !> Collective. The command line overrides the namelist.
  function read_settings() result(chosen)
    type(settings) :: chosen
    type(assignment), allocatable :: items(:)
    character(:), allocatable :: path
    integer :: k

    chosen = settings(relief='', relief_variable='', relief_positive='auto', free_surface='linear', solver='', &
                      output='ocean.nc', picture='ocean.png')
    path = namelist_path()
    if (path /= '') then
      allocate (items, source=parse_group(path, text_from_first_rank(path), 'ocean'))
      do k = 1, size(items)
        call take(items(k), chosen)
      end do
    end if
    do k = 1, command_argument_count()
      if (index(argument(k), '=') > 0) call take(from_command_line(argument(k)), chosen)
    end do
    if (chosen%relief == '') chosen%relief = shipped_file('etopo60.cdf')
    if (rank == 0) then
      call check_output(chosen%output)
      call check_output(chosen%picture)
      if (same_file(chosen%output, chosen%picture)) call fail('output and picture are both '//quoted(chosen%output))
    end if
    call roll_call()
  contains
    subroutine check_output(output)
      character(*), intent(in) :: output

      if (same_file(output, chosen%relief)) call fail('writing '//quoted(output)//' would destroy the relief')
      if (same_file(output, path)) call fail('writing '//quoted(output)//' would destroy the namelist')
      call require_writable(output)
    end subroutine
  end function

  function namelist_path() result(path)
    character(:), allocatable :: path, word
    integer :: k

    path = ''
    do k = 1, command_argument_count()
      word = argument(k)
      if (is_one_of(word, '-h --help')) then
        call say(usage//new_line('a')//'Steps a wind-driven ocean, and writes its sea level.'//new_line('a')// &
                 'Settings: '//names//new_line('a')//'Their meanings and defaults: '//shipped_file('ocean.nml'))
        call leave(0)
      end if
      if (index(word, '=') > 0) cycle
      if (index(word, '-') == 1 .or. path /= '') call fail('unexpected '//quoted(word)//'; '//usage)
      path = word
    end do
  end function

  function text_from_first_rank(path) result(content)
    character(*), intent(in) :: path
    character(:), allocatable :: content
    integer :: length

    content = ''
    if (rank == 0) content = read_text(path)
    call roll_call()
    length = len(content)
    call MPI_Bcast(length, 1, MPI_INTEGER, 0, MPI_COMM_WORLD)
    if (rank /= 0) content = repeat(' ', length)
    call MPI_Bcast(content, length, MPI_CHARACTER, 0, MPI_COMM_WORLD)
  end function

  function from_command_line(word) result(item)
    character(*), intent(in) :: word
    type(assignment) :: item

    item%place = 'the command line'
    item%name = lower_case(word(:index(word, '=') - 1))
    item%value = word(index(word, '=') + 1:)
  end function

  subroutine take(item, chosen)
    type(assignment), intent(in) :: item
    type(settings), intent(inout) :: chosen

    select case (item%name)
    case ('relief'); chosen%relief = item%value
    case ('relief_variable'); chosen%relief_variable = item%value
    case ('relief_positive')
      if (.not. is_one_of(item%value, 'auto up down')) call item%refuse("'up', 'down' or 'auto'")
      chosen%relief_positive = lower_case(item%value)
    case ('latitude_limit'); chosen%latitude_limit = item%number(1.0_dp, 89.0_dp)
    case ('minimum_depth'); chosen%minimum_depth = item%number(0.1_dp, 1e4_dp)
    case ('days')
      chosen%days = item%number(0.0_dp, 1e5_dp)
      if (chosen%days == 0) call item%refuse('more than 0')
    case ('time_step'); chosen%time_step = item%number(0.0_dp, 1e6_dp)
    case ('wind_stress'); chosen%wind_stress = item%number(-10.0_dp, 10.0_dp)
    case ('bottom_drag'); chosen%bottom_drag = item%number(0.0_dp, 1.0_dp)
    case ('viscosity')
      chosen%viscosity = item%number(-1.0_dp, 1e8_dp)
      if (chosen%viscosity < 0 .and. chosen%viscosity /= -1) call item%refuse('-1, or at least 0')
    case ('free_surface')
      if (.not. is_one_of(item%value, 'linear nonlinear')) call item%refuse("'linear' or 'nonlinear'")
      chosen%free_surface = lower_case(item%value)
    case ('solver'); chosen%solver = item%value
    case ('tolerance'); chosen%tolerance = item%number(1e-14_dp, 0.01_dp)
    case ('compare'); chosen%compare = item%truth()
    case ('output'); chosen%output = item%value
    case ('picture'); chosen%picture = item%value
    case default
      call fail(item%place//': there is no setting '//quoted(item%name)//'. The settings are: '//names)
    end select
  end subroutine
end module ocean_settings
