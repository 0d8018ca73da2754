C     A Fortran 77 caller of LIMEX: y' = -y, twice over.
      PROGRAM DECAY
      IMPLICIT NONE
      EXTERNAL FCN
      DOUBLE PRECISION T, Y(2), YS(2), TOL, H, ROPT(5)
      INTEGER IOPT(30), IPOS(2), IFAIL(3)
      DATA T, H, ROPT, YS, Y, TOL /9*0D0, 2*1D0, 1D-8/
      DATA IOPT, IPOS, IFAIL /32*0, 3*7/
      IOPT(8) = 2
      IOPT(9) = 2
      CALL KEEL_LIMEX(2, FCN, FCN, T, 1D0, Y, YS, TOL, TOL, H, IOPT,
     &                ROPT, IPOS, IFAIL)
      WRITE (*, '(A, I0, A, F6.4)') 'ifail=', IFAIL(1), ' y=', Y(2)
      END

      SUBROUTINE FCN(N, NZ, T, Y, F, B, IR, IC, INFO)
      IMPLICIT NONE
      INTEGER N, NZ, IR(*), IC(*), INFO, I
      DOUBLE PRECISION T, Y(N), F(N), B(*)
      NZ = N
      DO 10 I = 1, N
        F(I) = -Y(I)
        B(I) = 1
        IR(I) = I
        IC(I) = I
   10 CONTINUE
      INFO = 0
      END
