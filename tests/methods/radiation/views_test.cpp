#include "drivers/problems/convection.hpp"
#include "methods/schur/field_blocks.hpp"
#include "tests/support/internals.hpp"

using namespace support;

namespace {

// The rows and columns that leave the given remainders.
std::vector<Values> every_nth(const std::vector<Values>& a, std::size_t n, std::size_t row, std::size_t column) {
  std::vector<Values> block;
  for (std::size_t i = row; i < a.size(); i += n) {
    block.emplace_back();
    for (std::size_t j = column; j < a.size(); j += n) block.back().push_back(a[i][j]);
  }
  return block;
}

keel::Fields odd_and_even(keel::Matrix& a) {
  keel::FieldLabels labels{2, keel::Array<keel::Index>(a.rows())};
  for (keel::Index i = 0; i < a.rows(); ++i)
    labels.of_row[i] = static_cast<keel::Index>((a.partition().first() + i) % 2);
  return {a, std::move(labels)};
}

}  // namespace

RANKS_CASE("blocks, and blocks of blocks, are views that follow an update") {
  CsrSystem system = problems::convection_diffusion_3d(3, 10);
  Caller caller(system, Split::ragged);
  keel::Matrix& a = matrix_of(caller);
  const keel::Fields fields = odd_and_even(a);
  keel::FieldBlock upper(fields, 0, 1), lower(fields, 1, 0);
  keel::FieldMatrix even(fields, 0);
  const keel::FieldBlock nested(odd_and_even(even), 1, 0);

  for (std::size_t k = 0; k < system.value.size(); ++k) system.value[k] *= 1 + 0.01 * static_cast<double>(k);
  CHECK(caller.update(system) == 0);
  const std::vector<Values> whole = to_dense(*a.entries());
  CHECK(to_dense(upper.entries()) == every_nth(whole, 2, 0, 1));
  CHECK(to_dense(lower.entries()) == every_nth(whole, 2, 1, 0));
  CHECK(to_dense(*even.entries()) == every_nth(whole, 2, 0, 0));
  CHECK(to_dense(nested.entries()) == every_nth(whole, 4, 2, 0));

  Values x(a.rows()), y(a.rows()), x_0(fields.size(0)), x_1(fields.size(1)), y_0(fields.size(0));
  keel::fill_pseudo_random(a, 1, x);
  a.apply(x, y);
  fields.gather(0, x, x_0);
  fields.gather(1, x, x_1);
  even.apply(x_0, y_0);
  for (double& entry : x_1) entry = -entry;
  upper.residual(y_0, x_1, y_0);
  Values rebuilt = y;
  fields.scatter(0, y_0, rebuilt);
  CHECK(largest_difference(gather(rebuilt), gather(y)) < 1e-14);
}
