!> Solves sequences of large sparse linear systems from Fortran 2018, through rekrylov.c: see rekrylov.h.
!> Indices count from 1. Each procedure stops the program at an error, unless it is given `stat`.
module rekrylov
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: rekrylov_solver, rekrylov_result, rekrylov_text

  !> A layout is one of the first three, plus any of the others.
  integer, parameter, public :: REKRYLOV_CSR = 0, REKRYLOV_CSC = 1, REKRYLOV_COO = 2, REKRYLOV_SYMMETRIC = 8
  !> The values of `stat`, besides 0.
  integer, parameter, public :: REKRYLOV_REFUSED = 1, REKRYLOV_LOST = 2
  integer, parameter :: ONE_BASED = 4

  !> As in rekrylov.h. rekrylov_text gives a string of each of the last four.
  type, bind(c) :: rekrylov_result
    integer(c_int) :: converged, iterations, matvecs, recycled, null_vectors
    real(c_double) :: residual_norm, relative_residual, error_estimate, seconds, setup_seconds
    character(kind=c_char) :: status(32), method(32), preconditioner(32), message(512)
  end type

  !> All values are real(c_double), or all are complex(c_double_complex) if the solver is opened with is_complex.
  !> Arrays of values must be contiguous, as whole arrays and their columns are. `slot` is 0 unless it is given.
  type :: rekrylov_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    logical :: is_complex = .false.
    !> The fault of the current or the last call, if this module found it.
    character(:), allocatable :: problem
  contains
    procedure :: open => open_solver
    procedure :: close => close_solver
    procedure :: save => save_solver
    procedure :: set_matrix, set_values, combine, solve, solve_many, solve_shifted, null_vector, reset, error
  end type

  interface
    integer(c_int) function c_open(solver, scalar, options) bind(c, name="rekrylov_open")
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int), value :: scalar
      character(kind=c_char), intent(in) :: options(*)
    end function

    integer(c_int) function c_load(solver, scalar, path, options) bind(c, name="rekrylov_load")
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int), value :: scalar
      character(kind=c_char), intent(in) :: path(*), options(*)
    end function

    subroutine c_close(solver) bind(c, name="rekrylov_close")
      import
      type(c_ptr), value :: solver
    end subroutine

    integer(c_int) function c_set_matrix(solver, slot, layout, n, entries, rows, cols, values) &
      bind(c, name="rekrylov_set_matrix")
      import
      type(c_ptr), value :: solver, values
      integer(c_int), value :: slot, layout
      integer(c_int32_t), value :: n, entries
      integer(c_int32_t), intent(in) :: rows(*), cols(*)
    end function

    integer(c_int) function c_set_values(solver, slot, entries, values) bind(c, name="rekrylov_set_values")
      import
      type(c_ptr), value :: solver, values
      integer(c_int), value :: slot
      integer(c_int32_t), value :: entries
    end function

    integer(c_int) function c_combine(solver, slot, count, terms, factors) bind(c, name="rekrylov_combine")
      import
      type(c_ptr), value :: solver, factors
      integer(c_int), value :: slot, count
      integer(c_int), intent(in) :: terms(*)
    end function

    integer(c_int) function c_solve(solver, slot, n, b, x, options, result) bind(c, name="rekrylov_solve")
      import
      type(c_ptr), value :: solver, b, x
      integer(c_int), value :: slot
      integer(c_int32_t), value :: n
      character(kind=c_char), intent(in) :: options(*)
      type(rekrylov_result), intent(out) :: result
    end function

    integer(c_int) function c_solve_many(solver, slot, n, count, b, x0, x, options, results) &
      bind(c, name="rekrylov_solve_many")
      import
      type(c_ptr), value :: solver, b, x0, x
      integer(c_int), value :: slot, count
      integer(c_int32_t), value :: n
      character(kind=c_char), intent(in) :: options(*)
      type(rekrylov_result), intent(out) :: results(*)
    end function

    integer(c_int) function c_solve_shifted(solver, slot, n, b, count, shifts, x, options, results) &
      bind(c, name="rekrylov_solve_shifted")
      import
      type(c_ptr), value :: solver, b, shifts, x
      integer(c_int), value :: slot, count
      integer(c_int32_t), value :: n
      character(kind=c_char), intent(in) :: options(*)
      type(rekrylov_result), intent(out) :: results(*)
    end function

    integer(c_int) function c_null_vector(solver, index, n, vector) bind(c, name="rekrylov_null_vector")
      import
      type(c_ptr), value :: solver, vector
      integer(c_int), value :: index
      integer(c_int32_t), value :: n
    end function

    integer(c_int) function c_save(solver, path) bind(c, name="rekrylov_save")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function c_reset(solver) bind(c, name="rekrylov_reset")
      import
      type(c_ptr), value :: solver
    end function

    type(c_ptr) function c_error(solver) bind(c, name="rekrylov_error")
      import
      type(c_ptr), value :: solver
    end function

    integer(c_size_t) function c_length(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  !> `options` is a JSON object, such as '{"rtol": 1e-10}'. With `path`, it loads a solver that was saved.
  subroutine open_solver(self, options, is_complex, path, stat)
    class(rekrylov_solver), intent(inout) :: self
    character(*), intent(in), optional :: options, path
    logical, intent(in), optional :: is_complex
    integer, intent(out), optional :: stat
    integer(c_int) :: code

    call self%close()
    self%problem = ""
    if (present(is_complex)) self%is_complex = is_complex
    if (present(path)) then
      code = c_load(self%handle, merge(2, 1, self%is_complex), c_text(path), c_text(options))
    else
      code = c_open(self%handle, merge(2, 1, self%is_complex), c_text(options))
    end if
    call finish(self, code, stat)
  end subroutine

  subroutine close_solver(self)
    class(rekrylov_solver), intent(inout) :: self

    call c_close(self%handle)
    self%handle = c_null_ptr
    self%is_complex = .false.
  end subroutine

  subroutine set_matrix(self, layout, n, rows, cols, values, slot, stat)
    class(rekrylov_solver), intent(inout) :: self
    integer, intent(in) :: layout, n
    integer(c_int32_t), intent(in), contiguous :: rows(:), cols(:)
    class(*), intent(in), target :: values(:)
    integer, intent(in), optional :: slot
    integer, intent(out), optional :: stat
    type(c_ptr) :: at_values

    call begin(self, size(rows) == merge(n + 1, size(values), iand(layout, 3) == REKRYLOV_CSR) .and. &
               size(cols) == merge(n + 1, size(values), iand(layout, 3) == REKRYLOV_CSC))
    call locate(self, values, at_values)
    if (is_refused(self, stat)) return
    call finish(self, c_set_matrix(self%handle, chosen(slot), ior(layout, ONE_BASED), n, size(values), rows, cols, &
                                   at_values), stat)
  end subroutine

  subroutine set_values(self, values, slot, stat)
    class(rekrylov_solver), intent(inout) :: self
    class(*), intent(in), target :: values(:)
    integer, intent(in), optional :: slot
    integer, intent(out), optional :: stat
    type(c_ptr) :: at_values

    call begin(self, .true.)
    call locate(self, values, at_values)
    if (is_refused(self, stat)) return
    call finish(self, c_set_values(self%handle, chosen(slot), size(values), at_values), stat)
  end subroutine

  !> `terms` are slots.
  subroutine combine(self, terms, factors, slot, stat)
    class(rekrylov_solver), intent(inout) :: self
    integer(c_int), intent(in), contiguous :: terms(:)
    class(*), intent(in), target :: factors(:)
    integer, intent(in), optional :: slot
    integer, intent(out), optional :: stat
    type(c_ptr) :: at_factors

    call begin(self, size(terms) == size(factors))
    call locate(self, factors, at_factors)
    if (is_refused(self, stat)) return
    call finish(self, c_combine(self%handle, chosen(slot), size(terms), terms, at_factors), stat)
  end subroutine

  subroutine solve(self, b, x, result, options, slot, stat)
    class(rekrylov_solver), intent(inout) :: self
    class(*), intent(in), target :: b(:)
    class(*), intent(inout), target :: x(:)
    type(rekrylov_result), intent(out) :: result
    character(*), intent(in), optional :: options
    integer, intent(in), optional :: slot
    integer, intent(out), optional :: stat
    type(c_ptr) :: at_b, at_x

    call begin(self, size(x) == size(b))
    call locate(self, b, at_b)
    call locate(self, x, at_x)
    if (is_refused(self, stat)) return
    call finish(self, c_solve(self%handle, chosen(slot), size(b), at_b, at_x, c_text(options), result), stat)
  end subroutine

  !> One right-hand side in each column of b. With has_guess, x holds the starting guesses.
  subroutine solve_many(self, b, x, results, has_guess, options, slot, stat)
    class(rekrylov_solver), intent(inout) :: self
    class(*), intent(in), target :: b(:, :)
    class(*), intent(inout), target :: x(:, :)
    type(rekrylov_result), intent(out), contiguous :: results(:)
    logical, intent(in), optional :: has_guess
    character(*), intent(in), optional :: options
    integer, intent(in), optional :: slot
    integer, intent(out), optional :: stat
    type(c_ptr) :: at_b, at_x, at_guess

    call begin(self, all(shape(x) == shape(b)) .and. size(results) == size(b, 2))
    call locate_columns(self, b, at_b)
    call locate_columns(self, x, at_x)
    if (is_refused(self, stat)) return
    at_guess = c_null_ptr
    if (present(has_guess)) at_guess = merge(at_x, at_guess, has_guess)
    call finish(self, c_solve_many(self%handle, chosen(slot), size(b, 1), size(b, 2), at_b, at_guess, at_x, &
                                   c_text(options), results), stat)
  end subroutine

  !> One solution in each column of x.
  subroutine solve_shifted(self, b, shifts, x, results, options, slot, stat)
    class(rekrylov_solver), intent(inout) :: self
    class(*), intent(in), target :: b(:), shifts(:)
    class(*), intent(inout), target :: x(:, :)
    type(rekrylov_result), intent(out), contiguous :: results(:)
    character(*), intent(in), optional :: options
    integer, intent(in), optional :: slot
    integer, intent(out), optional :: stat
    type(c_ptr) :: at_b, at_shifts, at_x

    call begin(self, all(shape(x) == [size(b), size(shifts)]) .and. size(results) == size(shifts))
    call locate(self, b, at_b)
    call locate(self, shifts, at_shifts)
    call locate_columns(self, x, at_x)
    if (is_refused(self, stat)) return
    call finish(self, c_solve_shifted(self%handle, chosen(slot), size(b), at_b, size(shifts), at_shifts, at_x, &
                                      c_text(options), results), stat)
  end subroutine

  !> `index` counts from 1, through all results of the last call.
  subroutine null_vector(self, index, vector, stat)
    class(rekrylov_solver), intent(inout) :: self
    integer, intent(in) :: index
    class(*), intent(inout), target :: vector(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: at_vector

    call begin(self, .true.)
    call locate(self, vector, at_vector)
    if (is_refused(self, stat)) return
    call finish(self, c_null_vector(self%handle, index - 1, size(vector), at_vector), stat)
  end subroutine

  subroutine save_solver(self, path, stat)
    class(rekrylov_solver), intent(inout) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat

    call begin(self, .true.)
    if (.not. is_refused(self, stat)) call finish(self, c_save(self%handle, c_text(path)), stat)
  end subroutine

  subroutine reset(self, stat)
    class(rekrylov_solver), intent(inout) :: self
    integer, intent(out), optional :: stat

    call begin(self, .true.)
    if (.not. is_refused(self, stat)) call finish(self, c_reset(self%handle), stat)
  end subroutine

  !> The last error, as "CODE: message".
  function error(self) result(text)
    class(rekrylov_solver), intent(in) :: self
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)

    text = ""
    if (allocated(self%problem)) text = self%problem
    if (text /= "" .or. .not. c_associated(self%handle)) return
    call c_f_pointer(c_error(self%handle), letters, [c_length(c_error(self%handle)) + 1])
    text = rekrylov_text(letters)
  end function

  !> The letters before the first zero.
  pure function rekrylov_text(letters) result(text)
    character(kind=c_char), intent(in) :: letters(:)
    character(:), allocatable :: text
    integer :: i

    text = repeat(" ", max(findloc(letters, c_null_char, 1) - 1, 0))
    do i = 1, len(text)
      text(i:i) = letters(i)
    end do
  end function

  pure function c_text(text)
    character(*), intent(in), optional :: text
    character(:, c_char), allocatable :: c_text

    c_text = c_null_char
    if (present(text)) c_text = trim(text)//c_null_char
  end function

  pure integer function chosen(slot)
    integer, intent(in), optional :: slot

    chosen = 0
    if (present(slot)) chosen = slot
  end function

  !> Starts the checks of a call.
  subroutine begin(self, sizes_fit)
    class(rekrylov_solver), intent(inout) :: self
    logical, intent(in) :: sizes_fit

    self%problem = ""
    if (.not. sizes_fit) self%problem = "ERR_SIZE_MISMATCH: the sizes of the arrays do not fit one another"
    if (.not. c_associated(self%handle)) self%problem = "ERR_SOLVER_CLOSED: this solver is not open"
  end subroutine

  !> The address of an array, which must be contiguous and of the solver's type.
  subroutine locate(self, values, address)
    class(rekrylov_solver), intent(inout) :: self
    class(*), intent(in), target :: values(:)
    type(c_ptr), intent(out) :: address

    address = c_null_ptr
    if (size(values) == 0) return
    select type (values)
    type is (real(c_double))
      if (.not. self%is_complex) call check_span(c_loc(values(1)), c_loc(values(size(values))))
    type is (complex(c_double_complex))
      if (self%is_complex) call check_span(c_loc(values(1)), c_loc(values(size(values))))
    end select
    if (.not. c_associated(address)) call refuse_array(self)
  contains
    subroutine check_span(first, last)
      type(c_ptr), intent(in) :: first, last

      if (is_after(self, first, last, size(values, kind=c_intptr_t) - 1)) address = first
    end subroutine
  end subroutine

  subroutine locate_columns(self, values, address)
    class(rekrylov_solver), intent(inout) :: self
    class(*), intent(in), target :: values(:, :)
    type(c_ptr), intent(out) :: address
    type(c_ptr) :: last

    address = c_null_ptr
    if (size(values) == 0) return
    select type (values)
    type is (real(c_double))
      call locate(self, values(:, 1), address)
      last = c_loc(values(size(values, 1), size(values, 2)))
    type is (complex(c_double_complex))
      call locate(self, values(:, 1), address)
      last = c_loc(values(size(values, 1), size(values, 2)))
    class default
      last = c_null_ptr
    end select
    if (.not. c_associated(address)) then
      call refuse_array(self)
    else if (.not. is_after(self, address, last, size(values, kind=c_intptr_t) - 1)) then
      call refuse_array(self)
    end if
  end subroutine

  !> Whether `last` is `count` values after `first`.
  logical function is_after(self, first, last, count)
    class(rekrylov_solver), intent(in) :: self
    type(c_ptr), intent(in) :: first, last
    integer(c_intptr_t), intent(in) :: count

    is_after = transfer(last, count) - transfer(first, count) == count*merge(16, 8, self%is_complex)
  end function

  subroutine refuse_array(self)
    class(rekrylov_solver), intent(inout) :: self

    if (self%problem == "") self%problem = "ERR_INVALID_ARGUMENT: expected a contiguous array of "// &
                                           trim(merge("complex", "real   ", self%is_complex))//" doubles"
  end subroutine

  logical function is_refused(self, stat)
    class(rekrylov_solver), intent(in) :: self
    integer, intent(out), optional :: stat

    is_refused = self%problem /= ""
    if (is_refused) call finish(self, REKRYLOV_REFUSED, stat)
  end function

  subroutine finish(self, code, stat)
    class(rekrylov_solver), intent(in) :: self
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: stat

    if (present(stat)) then
      stat = code
    else if (code /= 0) then
      write (error_unit, "(2a)") "rekrylov: ", self%error()
      error stop 2
    end if
  end subroutine
end module
