!> Interfaces for the Fortran 77 entries. With them the compiler refuses integers and reals of the wrong kind.
!> They are apart from module keel, where they would clash with a caller's own EXTERNAL statements.
module keel_externals
  implicit none

  interface
    subroutine keel_dgbtrf(m, n, kl, ku, ab, ldab, ipiv, info)
      use, intrinsic :: iso_c_binding, only: c_double, c_int
      implicit none
      integer(c_int), intent(in) :: m, n, kl, ku, ldab
      real(c_double), intent(inout) :: ab(ldab, *)
      integer(c_int), intent(out) :: ipiv(*), info
    end subroutine

    subroutine keel_dgbtrs(trans, n, kl, ku, nrhs, ab, ldab, ipiv, b, ldb, info)
      use, intrinsic :: iso_c_binding, only: c_double, c_int
      implicit none
      character, intent(in) :: trans
      integer(c_int), intent(in) :: n, kl, ku, nrhs, ldab, ipiv(*), ldb
      real(c_double), intent(in) :: ab(ldab, *)
      real(c_double), intent(inout) :: b(ldb, *)
      integer(c_int), intent(out) :: info
    end subroutine
  end interface
end module keel_externals
