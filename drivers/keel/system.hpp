#pragma once

#include "algebra/io/read.hpp"
#include "drivers/keel/commands.hpp"
#include "solvers/host/host_matrix.hpp"

namespace command {

// The system named on the command line, with its rows spread evenly over the ranks.
struct System {
  keel::SharedHostMatrix matrix;
  keel::Array<double> b;  // this rank's part
  keel::Global rows = 0, entries = 0;
  double read_time = 0;

  std::string size_in_words() const { return keel::join(rows, " rows, ", entries, " entries"); }
};

// The x from which b is made if no file gives it. Deflation and filtering are exact on ones, so timings need another.
enum class MadeUp { ones, random };

// Both are collective. Rank 0 reads, and in the first it alone gets the file.
keel::MatrixFile read_matrix_operand(const Context& context);
System load_system(const Context& context, MadeUp solution);

}  // namespace command
