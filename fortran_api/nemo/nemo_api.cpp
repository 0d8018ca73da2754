// The C functions behind keel_nemo.f90. Each array comes with its Fortran shape.
#include "fortran_api/c/fortran_arguments.hpp"
#include "fortran_api/nemo/nemo_solver.hpp"

using namespace keel;

namespace {

struct NemoHandle final : Handle {
  static constexpr std::string_view kind = "NEMO solver";

  NemoHandle(const SharedCommunicator& comm, const NemoIndices& indices, double rn_eps, int nn_nmax,
             std::string_view options)
      : solver(comm, indices, rn_eps, nn_nmax, options) {}

  double figure(std::string_view name) const override { return solver.report().get(name); }
  const char* description() const override { return solver.description(); }

  NemoSolver solver;
};

int on_nemo(Ticket nemo, FunctionRef<void(NemoSolver&)> body) {
  return at_boundary([&] { body(require_handle(find_handle<NemoHandle>(nemo)).solver); });
}

}  // namespace

extern "C" {

int keel_f_nemo_create(int comm, const NemoIndices* indices, double rn_eps, int nn_nmax, const FortranBytes& options,
                       Ticket* nemo) {
  const auto make = [&](auto& own) {
    return std::make_shared<NemoHandle>(own, *indices, rn_eps, nn_nmax, options.text());
  };
  return renew_ticket<NemoHandle>(nemo, [&](auto made) { return create_on(from_fortran(comm), made, make); });
}

int keel_f_nemo_set_matrix(Ticket nemo, const double* gcp, const int gcp_shape[3], const double* gcdmat,
                           const int gcdmat_shape[2], const double* bmask, const int bmask_shape[2]) {
  return on_nemo(nemo, [&](NemoSolver& solver) {
    set_up_together(solver.comm(), [&] {
      solver.set_matrix({gcp, gcp_shape[0], gcp_shape[1]}, gcp_shape[2], {gcdmat, gcdmat_shape[0], gcdmat_shape[1]},
                        {bmask, bmask_shape[0], bmask_shape[1]});
    });
  });
}

int keel_f_nemo_solve(Ticket nemo, const double* gcb, const int gcb_shape[2], double* gcx, const int gcx_shape[2]) {
  return on_nemo(nemo, [&](NemoSolver& solver) {
    solver.solve({gcb, gcb_shape[0], gcb_shape[1]}, {gcx, gcx_shape[0], gcx_shape[1]});
  });
}

}  // extern "C"
