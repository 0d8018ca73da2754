#pragma once

#include "algebra/matrix/extended_vector.hpp"
#include "algebra/matrix/margins.hpp"
#include "algebra/matrix/matrix.hpp"

namespace keel {

// A band matrix whose rows are spread over the ranks in any way.
class BandMatrix final : public Matrix {
 public:
  // Collective. The values start as zero. `base` is the number by which the caller knows the first row.
  BandMatrix(const SharedCommunicator& comm, const Partition& rows, Bandwidths band, int base = 0);

  Bandwidths band() const { return band_; }
  // This rank's rows, with zeros in the places outside the matrix.
  ConstVector values() const { return values_; }
  const double* row(Index i) const { return values_.data() + std::ptrdiff_t{i} * band_.width(); }
  // The places of a row that lie within the matrix.
  Range places(Index i) const;

  // Lets `write` replace the values. It neither allocates nor communicates.
  void set_values(double unit, FunctionRef<void(Vector values)> write);

  void apply(ConstVector x, Vector y) override;
  Array<double> diagonal() const override;
  std::shared_ptr<const DistributedCsr> entries() const override;
  std::string row_name(Index row) const override { return join("row ", partition().first() + row + base_); }
  bool can_measure_rows() const override { return true; }
  void measure_rows(Range block, const RowMeasures& rows) const override;
  void change_unit(double unit) override;
  void replan_halo() override { padded_.replan(); }

 private:
  Bandwidths band_;
  int base_;
  Array<double> values_;
  ExtendedVector padded_;  // x as far as the band reaches, with zeros where the matrix ends
};

// Any matrix as a band: the matrix itself if it is one, and otherwise a copy of its entries.
class BandForm {
 public:
  // Collective. It refuses a matrix whose band is too wide, in the name of `method`.
  BandForm(Matrix& a, std::string_view method);

  // Collective: the band with the matrix's present values.
  BandMatrix& refresh();
  BandMatrix& band() const { return *band_; }

 private:
  Matrix& source_;
  std::unique_ptr<BandMatrix> copy_;
  BandMatrix* band_;
};

// The least band that holds the entries.
struct BandSurvey {
  Global lower = 0, upper = 0, rows = 0, entries = 0;

  explicit BandSurvey(Matrix& a);  // collective
  double size() const { return static_cast<double>(rows) * static_cast<double>(lower + upper + 1); }
};

}  // namespace keel
