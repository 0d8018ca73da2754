#include "solvers/host/host_band.hpp"

#include <cmath>

#include "algebra/matrix/band_matrix.hpp"
#include "base/core/vector.hpp"

namespace keel {
namespace {

class HostBand final : public HostMatrix {
 public:
  HostBand(const SharedCommunicator& comm, const Partition& rows, Bandwidths band, const double* value, int base)
      : HostMatrix(comm), base_(base), band_(std::make_shared<BandMatrix>(comm, rows, band, base)) {
    require_array(value, value_count(), "value");
    take_values(value);
    adopt(band_, HostLayout(rows.count()));
  }

  std::size_t value_count() const override { return band_->values().size(); }

 private:
  void take_values(const double* values) override {
    const ConstVector given(values, value_count());
    const double unit = choose_unit(measure(given));
    band_->set_values(unit, [&](Vector kept) { scale(unit, given, kept); });
  }

  Magnitudes measure(ConstVector values) const {
    const Index rows = band_->rows(), width = band_->band().width();
    const Index begin = std::min(rows, band_->band().lower), end = std::max(begin, rows - band_->band().upper);
    Magnitudes seen{largest_magnitude(Range{begin * width, end * width}.of(values))};  // rows that are whole
    const bool finite = std::isfinite(seen.largest);
    for (Index i = 0; i < rows; ++i) {
      const ConstVector row = Range{i * width, (i + 1) * width}.of(values);
      if (i < begin || i >= end || !finite) seen.largest = std::max(seen.largest, largest_in_row(i, row));
      seen.highest_diagonal = std::max(seen.highest_diagonal, row[band_->band().lower]);
      seen.lowest_diagonal = std::min(seen.lowest_diagonal, row[band_->band().lower]);
    }
    return seen;
  }

  double largest_in_row(Index i, ConstVector row) const {
    const Range places = band_->places(i);
    for (Index k = places.begin; k < places.end; ++k) {
      if (std::isfinite(row[k])) continue;
      throw Error(Status::not_finite, "the matrix is not finite: it holds ", std::isnan(row[k]) ? "NaN" : "infinity",
                  " in ", band_->row_name(i), ", column ",
                  band_->partition().first() + i - band_->band().lower + k + base_);
    }
    return largest_magnitude(places.of(row));
  }

  int base_;
  std::shared_ptr<BandMatrix> band_;
};

void check_bandwidth(Communicator& comm, std::string_view name, int diagonals) {
  constexpr int most = 1000000;
  if (diagonals < 0) throw Error(Status::bad_argument, "the ", name, " bandwidth is ", diagonals);
  if (diagonals > most)
    throw Error(Status::too_large, "the ", name, " bandwidth is ", diagonals, "; the limit is ", most);
  if (const int widest = comm.all_reduce(diagonals, Reduce::max); widest != diagonals) {
    throw Error(Status::bad_argument, "the ", name, " bandwidth differs between ranks: ", diagonals, " and ", widest);
  }
}

}  // namespace

SharedHostMatrix make_host_band(const SharedCommunicator& comm, Global rows, int lower, int upper, const double* value,
                                int base) {
  SharedHostMatrix made;
  comm->together([&] {
    if (rows < 0) throw Error(Status::bad_argument, "the number of rows is ", rows);
    check_bandwidth(*comm, "lower", lower);
    check_bandwidth(*comm, "upper", upper);
    const Partition partition(*comm, checked_index(rows, "rows"));
    made = std::make_shared<HostBand>(comm, partition, Bandwidths{lower, upper}, value, base);
  });
  return made;
}

}  // namespace keel
