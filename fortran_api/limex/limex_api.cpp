#include <cstring>

#include "fortran_api/c/boundary.hpp"
#include "fortran_api/limex/limex_run.hpp"

namespace keel::limex {
namespace {

int code_of(Status status) {
  constexpr std::pair<Status, Code> codes[] = {{Status::high_index, high_index},
                                               {Status::inconsistent_start, inconsistent_start},
                                               {Status::singular_pencil, singular_pencil},
                                               {Status::bad_matrix, bad_mass},
                                               {Status::too_large, bad_size},
                                               {Status::out_of_memory, bad_size}};
  for (const auto& [known, code] : codes) {
    if (known == status) return code;
  }
  return solver_failed;
}

void integrate(const Call& call, int* iopt, int* ifail) {
  thread_local std::unique_ptr<Run> kept;
  // It is taken out, so that a callback may call keel_limex for a problem of its own.
  std::unique_ptr<Run> run = std::move(kept);
  bool is_checked = false, is_starting = false;
  std::fill_n(ifail, 3, 0);
  const int status = at_boundary([&] {
    try {
      check_system(call);
      if (!run) run = std::make_unique<Run>();
      const bool is_new = call.choices.continues != 1 || !run->can_continue(call);
      const bool probes_early = is_new && may_be_wide(call.choices);
      if (probes_early) run->probe(call);  // before options that would be misread are judged
      check_arguments(call);
      const bool restarts = !is_new && run->was_moved_by(call);
      if (is_new || restarts) check_signs(call);
      is_checked = true;
      if (is_new) {
        is_starting = true;
        if (!probes_early) run->probe(call);
        run->begin(call);
        is_starting = false;
        iopt[15] = 1;
      } else if (restarts) {
        run->restart(call);
      }
      run->proceed(call);
    } catch (const WideIntegers& refusal) {
      const std::int64_t wide[3] = {refusal.code, 0, 0};
      std::memcpy(ifail, wide, sizeof wide);
      throw;
    } catch (const Refusal& refusal) {
      ifail[0] = refusal.code;
      throw;
    } catch (const Error& error) {
      if (is_checked) ifail[0] = run->code_for(error);
      throw;
    }
  });
  if (is_checked) run->report_counts(iopt);
  if (run && status != KEEL_OK) run->abandon();
  kept = std::move(run);
  if (status == KEEL_OK) return;
  if (ifail[0] == 0) ifail[0] = code_of(static_cast<Status>(status));
  ifail[2] = is_starting && call.choices.corrects_start == 1 ? 1 : 0;
  if (is_checked) *call.h = 0;
  if (call.choices.monitor > 0)
    print(std::max(call.choices.monitor_unit, 0), " error %d: %s", ifail[0], keel_error_message());
}

}  // namespace
}  // namespace keel::limex

void keel_limex(const int* n, keel_limex_fcn fcn, keel_limex_jacobian jacobian, double* t_begin, const double* t_end,
                double* y, double* ys, const double* rtol, const double* atol, double* h, int* iopt, const double* ropt,
                const int* ipos, int* ifail) {
  keel::limex::Call call{*n, n, fcn, jacobian, t_begin, *t_end, y, ys, rtol, atol, h, {}, ropt, ipos};
  std::memcpy(&call.choices, iopt, sizeof call.choices);
  keel::limex::integrate(call, iopt, ifail);
}

// The name that Fortran 77 links to.
extern "C" [[gnu::alias("keel_limex")]] decltype(keel_limex) keel_limex_;
