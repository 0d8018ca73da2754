#include "methods/filter/filter_vector.hpp"

#include <cmath>

#include "algebra/dense/band_lu.hpp"
#include "base/core/vector.hpp"
#include "methods/krylov/arnoldi_basis.hpp"

namespace keel {
namespace {

constexpr int ritz_steps = 20;

// Fills the basis with the search space of GMRES and ILU(0) on b = 1, and returns its dimension.
int span_search_space(Matrix& a, ArnoldiBasis& basis, Sums& sums) {
  const OperatorPtr m = Config::inner_from("ilu0").build(a);
  Array<double> w(a.rows(), 1.0), h(ritz_steps);
  m->apply(w, basis[0]);
  scale(1 / sums.norm(basis[0]), basis[0], basis[0]);
  for (int j = 1; j < ritz_steps; ++j) {
    a.apply(basis[j - 1], w);
    m->apply(w, basis[j]);
    basis.orthonormalise(j, h);
    if (!(h[j] > 1e-10)) return j;
  }
  return ritz_steps;
}

// Of a small dense matrix, for its eigenvalue nearest to zero, by inverse iteration.
Array<double> lowest_eigenvector(const BandShape& shape, Array<double> matrix) {
  Array<Index> pivots(shape.rows);
  factor_band(shape, matrix.data(), pivots.data());
  for (Index j = 0; j < shape.rows; ++j) {
    if (matrix[shape.at(j, j)] == 0) matrix[shape.at(j, j)] = 1e-20;
  }
  Array<double> y(shape.rows, 1.0);
  for (int step = 0; step < 200; ++step) {
    solve_band(shape, matrix.data(), pivots.data(), y.data());
    scale(1 / largest_magnitude(y), y, y);
  }
  return y;
}

Array<double> lowest_ritz_vector(Matrix& a) {
  ArnoldiBasis basis(a, ritz_steps, ArnoldiBasis::GramSchmidt::reorthogonalised);
  Sums sums(a.comm(), ritz_steps);
  const int size = span_search_space(a, basis, sums);
  const BandShape shape = BandShape::square(size, size - 1, size - 1);
  Array<double> projected(shape.size()), t(a.rows());
  for (int j = 0; j < size; ++j) {
    a.apply(basis[j], t);
    for (int i = 0; i < size; ++i) sums.add_dot(i, basis[i], t);
    const ConstVector column = sums.reduce(size);
    for (int i = 0; i < size; ++i) projected[shape.at(i, j)] = column[i];
  }
  set_zero(t);
  add_combination(basis.vectors(), lowest_eigenvector(shape, std::move(projected)), t);
  return t;
}

// The eigenvector of an M-matrix is positive, but a rough Ritz vector may cross zero, and the filter divides by it.
Array<double> kept_positive(Communicator& comm, Array<double> t) {
  const double largest = comm.all_reduce(largest_magnitude(t), Reduce::max);
  const bool is_usable = largest > 0 && std::isfinite(largest);
  for (double& entry : t) entry = is_usable ? std::max(std::abs(entry) / largest, 0.1) : 1;
  return t;
}

Array<double> checked_attached(Matrix& a, const Matrix::VectorSet& vectors, const Config& config) {
  if (vectors.size() != 1) {
    throw Error(Status::bad_argument, config.label(), " takes one vector attached to the matrix as \"filter\", not ",
                vectors.size());
  }
  Array<double> t = vectors.front();
  const double largest = a.comm().all_reduce(largest_magnitude(t), Reduce::max);
  for (Index i = 0; i < a.rows(); ++i) {
    if (t[i] == 0) {
      throw Error(Status::bad_argument, config.label(), " divides by the filter vector, which is zero in ",
                  a.row_name(i));
    }
    t[i] /= largest;
  }
  return t;
}

}  // namespace

Array<double> filter_vector(Matrix& a, const Config& config) {
  const std::string& kind = config.word("filter");
  if (kind == "ritz") return kept_positive(a.comm(), lowest_ritz_vector(a));
  const auto attached = a.attached.find("filter");
  const Matrix::VectorSet none;
  const Matrix::VectorSet& vectors = attached != a.attached.end() ? attached->second : none;
  if (kind == "attached" || (kind == "auto" && !vectors.empty())) return checked_attached(a, vectors, config);
  return Array<double>(a.rows(), 1.0);
}

}  // namespace keel
