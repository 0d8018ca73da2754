C     A Fortran 77 caller: tridiag(-1, 2, -1) x = (0, 0, 4).
      PROGRAM BAND
      IMPLICIT NONE
      DOUBLE PRECISION AB(4,3), X(3)
      INTEGER IPIV(3), INFO
      DATA AB /0D0,0D0,2D0,-1D0, 0D0,-1D0,2D0,-1D0, 0D0,-1D0,2D0,0D0/
      DATA X /0D0, 0D0, 4D0/
      CALL KEEL_DGBTRF(3, 3, 1, 1, AB, 4, IPIV, INFO)
      IF (INFO .NE. 0) STOP 1
      CALL KEEL_DGBTRS('N', 3, 1, 1, 1, AB, 4, IPIV, X, 3, INFO)
      WRITE (*, '(A, 3F7.4)') 'x =', X
      END
