#pragma once

#include <cstdint>
#include <vector>

// A problem of the drivers' test set, through bridge.f90. One exists at a time.
namespace stiff {

struct Outline {
  int rows, bandwidth, stops, mass_entries;
  int positions;  // of a second-order system
  double small;   // atol / rtol
  char name[32];
};

extern "C" {
int test_set_count();
void test_set_describe(int number, Outline* outline);
void test_set_fill(double* y0, double* stops, std::int64_t* row, std::int64_t* column, double* value);
int test_set_evaluate(double t, const double* y, double* f);
void test_set_pollution(int cells, const double* y, double* f);
double test_set_atol(double rtol);
double test_set_error(const double* y_at_first_stop, const double* y);
}

struct Problem : Outline {
  explicit Problem(int number) : Outline() {
    test_set_describe(number, this);
    y0.resize(rows);
    stop_times.resize(stops);
    mass_row.resize(mass_entries);
    mass_column.resize(mass_entries);
    mass_value.resize(mass_entries);
    test_set_fill(y0.data(), stop_times.data(), mass_row.data(), mass_column.data(), mass_value.data());
  }

  std::vector<double> y0, stop_times, mass_value;
  std::vector<std::int64_t> mass_row, mass_column;
};

}  // namespace stiff
