#include "solvers/linear/radiation_candidates.hpp"

#include "methods/radiation/radiation_structure.hpp"

namespace keel {

std::vector<Candidate> radiation_candidates(Matrix& a) {
  if (!a.has_entries() || !a.attached.contains("fields")) return {};
  try {
    a.comm().together([&] { require_radiation_structure(Fields(a, attached_field_labels(a, "auto")), "auto"); });
  } catch (const Error& error) {
    if (error.status() >= Status::out_of_memory) throw;
    return {};
  }
  return {{"method=gmres precond=radiation", "the fields are those of multigroup radiation diffusion", 200}};
}

}  // namespace keel
