#include "boundary.hpp"
#include "host/host_band.hpp"
#include "keel_band.h"

using namespace keel;

int keel_matrix_from_band(MPI_Comm comm, int64_t rows, int lower, int upper, const double* value,
                          keel_matrix** matrix) {
  return create_matrix(comm, matrix, [&](auto& own) { return make_host_band(own, rows, lower, upper, value, 0); });
}

// For the Fortran module. `extent` is the shape of the array of values.
extern "C" int keel_f_matrix_from_band(int comm, int lower, int upper, const int64_t extent[2], const double* value,
                                       keel_matrix** matrix) {
  return create_matrix(from_fortran(comm), matrix, [&](auto& own) {
    const Global width = Global{lower} + upper + 1;
    if (std::min(lower, upper) >= 0 && extent[1] > 0 && extent[0] != width) {
      throw Error(Status::bad_argument, "the first extent of value is ", extent[0], ", but a row of this band has ",
                  width, " entries");
    }
    return make_host_band(own, extent[1], lower, upper, value, 1);
  });
}
