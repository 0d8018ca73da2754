// The C functions behind keel_nemo.f90. Each array comes with its Fortran shape.
#include "boundary.hpp"
#include "solver/nemo_solver.hpp"

using namespace keel;

extern "C" {

int keel_f_nemo_create(int comm, const NemoIndices* indices, double rn_eps, int nn_nmax, const char* options,
                       NemoSolver** nemo) {
  return at_boundary([&] {
    const SharedCommunicator own = duplicate(from_fortran(comm));
    create_handle(*own, nemo, [&] { return std::make_unique<NemoSolver>(own, *indices, rn_eps, nn_nmax, options); });
  });
}

int keel_f_nemo_set_matrix(NemoSolver* nemo, const double* gcp, const int gcp_shape[3], const double* gcdmat,
                           const int gcdmat_shape[2], const double* bmask, const int bmask_shape[2]) {
  return at_boundary([&] {
    set_up_together(require_handle(nemo, "NEMO solver").comm(), [&] {
      nemo->set_matrix({gcp, gcp_shape[0], gcp_shape[1]}, gcp_shape[2], {gcdmat, gcdmat_shape[0], gcdmat_shape[1]},
                       {bmask, bmask_shape[0], bmask_shape[1]});
    });
  });
}

int keel_f_nemo_solve(NemoSolver* nemo, const double* gcb, const int gcb_shape[2], double* gcx,
                      const int gcx_shape[2]) {
  return at_boundary([&] {
    require_handle(nemo, "NEMO solver").solve({gcb, gcb_shape[0], gcb_shape[1]}, {gcx, gcx_shape[0], gcx_shape[1]});
  });
}

int keel_f_nemo_get(const NemoSolver* nemo, const char* name, double* value) {
  return at_boundary([&] { *value = require_handle(nemo, "NEMO solver").report().get(name); });
}

const char* keel_f_nemo_describe(const NemoSolver* nemo) { return nemo == nullptr ? "" : nemo->description(); }

int keel_f_nemo_free(NemoSolver** nemo) { return free_handle(nemo); }

}  // extern "C"
