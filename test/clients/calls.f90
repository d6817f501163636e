!> Every procedure of the Fortran module. A check that fails stops it with its number.
program calls
  use, intrinsic :: iso_fortran_env, only: real64
  use rekrylov
  implicit none
  integer, parameter :: pointers(3) = [1, 3, 5], indices(4) = [1, 2, 1, 2]
  real(real64) :: x(2), many(2, 2), wide(3, 2), long(4)
  complex(real64) :: z(2)
  type(rekrylov_solver) :: solver
  type(rekrylov_result) :: r, rs(2)
  integer :: stat

  call solver%reset(stat)
  if (stat /= REKRYLOV_REFUSED .or. index(solver%error(), "not open") == 0) error stop 1
  call solver%open('{"method": "gmres"}')
  call solver%set_matrix(REKRYLOV_CSR, 2, pointers, indices, real([4, 1, 2, 3], real64))
  call solver%solve_many(real(reshape([6, 8, 4, 2], [2, 2]), real64), many, rs)
  if (maxval(abs(many - reshape([1, 2, 1, 0], [2, 2]))) > 1e-7 .or. any(rs%converged == 0)) error stop 2
  call solver%solve_many(real(reshape([6, 8, 4, 2], [2, 2]), real64), many, rs, has_guess=.true.)
  if (any(rs%iterations /= 0)) error stop 3
  call solver%solve_shifted(real([5, 5], real64), real([0, 5], real64), many, rs)
  if (maxval(abs(2*many - reshape([2, 2, 1, 1], [2, 2]))) > 1e-7) error stop 4
  call solver%combine([0, 0], real([3, -1], real64), slot=1)
  call solver%solve(real([16, 14], real64), x, r, '{"transpose": true}', slot=1)
  if (maxval(abs(x - [1, 2])) > 1e-7 .or. rekrylov_text(r%method) /= "gmres") error stop 5

  call solver%solve([6.0, 8.0], x, r, stat=stat)
  if (stat /= REKRYLOV_REFUSED .or. index(solver%error(), "real doubles") == 0) error stop 6
  call solver%solve(x, long(1:4:2), r, stat=stat)
  if (stat /= REKRYLOV_REFUSED) error stop 7
  call solver%solve_many(many, wide(1:2, :), rs, stat=stat)
  if (stat /= REKRYLOV_REFUSED) error stop 8
  call solver%solve(x, long, r, stat=stat)
  if (index(solver%error(), "ERR_SIZE_MISMATCH") == 0) error stop 9
  call solver%set_values(x, stat=stat)
  if (stat /= REKRYLOV_REFUSED .or. index(solver%error(), "values.length: expected 4") == 0) error stop 10
  call solver%save("fortran.state")

  call solver%open(is_complex=.true., path="fortran.state")
  call solver%set_matrix(REKRYLOV_COO, 2, [1, 2], [1, 2], cmplx([0, 1], [2, 0], real64))
  call solver%solve(cmplx([2, 3], [0, 4], real64), z, r)
  if (maxval(abs(z - cmplx([0, 3], [-1, 4], real64))) > 1e-7) error stop 11

  call solver%open()
  call solver%set_matrix(REKRYLOV_CSC, 2, indices, pointers, real([1, -1, -1, 1], real64))
  call solver%solve(real([6, 8], real64), x, r)
  call solver%null_vector(1, x)
  if (r%null_vectors /= 1 .or. abs(x(1)/x(2) - 1) > 1e-7) error stop 12
  call solver%close()
  print "(a)", "passed"
end program
