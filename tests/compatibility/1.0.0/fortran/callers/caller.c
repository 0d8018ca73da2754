/* Each rank holds one row of a diagonal matrix. */
#include <keel.h>
#include <stdio.h>

int main(int argc, char** argv) {
  int rank = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const int64_t row_start[] = {0, 1}, column[] = {rank};
  const double value[] = {2.0 + rank}, b[] = {6};
  double x[] = {0};
  keel_matrix* a = NULL;
  keel_solver* solver = NULL;
  const int failed = keel_matrix_from_csr(MPI_COMM_WORLD, 1, row_start, column, value, 0, &a) ||
                     keel_solver_create(a, "", &solver) || keel_solver_solve(solver, b, x);
  printf("x[%d] = %.4f %s\n", rank, x[0], failed ? keel_error_message() : "");
  keel_solver_free(&solver);
  keel_matrix_free(&a);
  MPI_Finalize();
  return failed;
}
