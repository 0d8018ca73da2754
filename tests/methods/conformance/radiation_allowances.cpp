#include "tests/methods/conformance/subjects.hpp"

namespace {

// These take only the block structure of multigroup radiation diffusion; see tests/methods/radiation.
const bool radiation_methods_need_their_fields = [] {
  for (const char* name : {"radiation", "block-triangular", "relaxed-splitting"}) {
    conformance::allow({.method = name, .options = "fields=3", .takes = conformance::Allowance::Takes::own_structure});
  }
  return true;
}();

}  // namespace
