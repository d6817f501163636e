!> Heat conduction in a rod whose conductivity depends on the temperature: a new matrix at each time step.
!>
!>   cc -c ../rekrylov.c && gfortran ../rekrylov_module.f90 heat.f90 rekrylov.o -o heat && ./heat
program heat
  use, intrinsic :: iso_fortran_env, only: real64
  use rekrylov
  implicit none
  integer, parameter :: n = 1000, steps = 10
  !> The time step over the square of the spacing.
  real(real64), parameter :: ratio = 1e-3_real64*n*n
  real(real64) :: u(0:n + 1), conductance(0:n), values(2*n - 1)
  type(rekrylov_solver) :: solver
  type(rekrylov_result) :: result
  integer :: i, step

  u = 0
  call solver%open('{"rtol": 1e-10}')
  do step = 0, steps - 1
    conductance = ratio*(1 + u(0:n) + u(1:n + 1))
    ! The diagonal, and then the entries below it.
    values = [1 + conductance(0:n - 1) + conductance(1:n), -conductance(1:n - 1)]
    if (step == 0) then
      call solver%set_matrix(REKRYLOV_COO + REKRYLOV_SYMMETRIC, n, [(i, i=1, n), (i, i=2, n)], &
                             [(i, i=1, n), (i, i=1, n - 1)], values)
    else
      call solver%set_values(values)
    end if
    call solver%solve(u(1:n) + 0.1_real64, u(1:n), result)
    print "(a, i0, 3a, f8.6, a, es7.1)", "step ", step, ": ", rekrylov_text(result%status), ", middle ", u(n/2 + 1), &
      ", residual ", result%relative_residual
    if (result%converged == 0) error stop 1
  end do
  call solver%close()
end program
