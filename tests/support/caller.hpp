#pragma once

#include <functional>

#include "drivers/problems/model.hpp"
#include "keel.h"
#include "tests/support/ranks.hpp"

namespace support {

using problems::CsrSystem;
using problems::GridSystem;
using problems::Values;

enum class Split {
  even,    // equal rows; on a grid, bands, or 2 x 2 tiles on four ranks
  ragged,  // unequal rows or columns of cells, and from three ranks on an empty rank
  last,    // everything on the last rank
};

// The first of n rows on the given rank; rank = ranks gives n.
std::int64_t first_row(std::int64_t n, int rank, int ranks, Split split);

struct Answer {
  int status = 0;
  std::string message;  // if status is not 0
  Values x;             // all unknowns, on every rank; on a grid, those of the wet cells
  double iterations = 0;
  double residual = 0;  // |b - A x| / |b|, computed by the test

  bool solved(double rtol = 1e-8) const { return status == 0 && residual <= 1.001 * rtol; }
};

doctest::String toString(const Answer& answer);

// Whether both solves succeeded and gave the same bits.
bool same_bits(const Answer& a, const Answer& b);

// The status of a direct call of the C interface, which is checked to be the same on all ranks, and its message.
Answer outcome(int status);

// A program that hands its part of a system to the C interface. It checks that ranks agree on every status, that
// inputs stay untouched, that x stays finite, and that x is 0 on land.
class Caller {
 public:
  explicit Caller(const CsrSystem& system, Split split = Split::even, MPI_Comm comm = MPI_COMM_WORLD);
  // Rank r holds the rows from cuts[r] to before cuts[r + 1].
  Caller(const CsrSystem& system, const std::vector<std::int64_t>& cuts, MPI_Comm comm);
  explicit Caller(const GridSystem& system, Split split = Split::even, MPI_Comm comm = MPI_COMM_WORLD);
  ~Caller();
  Caller(const Caller&) = delete;
  Caller& operator=(const Caller&) = delete;

  // Each returns the status, and leaves the message in message().
  int create(const std::string& options);
  int update(const CsrSystem& system);
  int update(const GridSystem& system);
  int attach(const std::string& name, const std::vector<Values>& vectors);

  // With the solver in hand. The guess is zero and b is the system's, unless they are given.
  Answer solve(const Values& guess = {}, const Values& b = {});
  // Creates a solver, then solves. A failure of either, or of the matrix, is in the answer. Without a solver x is NaN,
  // so that it equals no other answer.
  Answer solve_with(const std::string& options, const Values& guess = {});

  double get(const char* name) const;
  int status() const { return status_; }
  const std::string& message() const { return message_; }
  const CsrSystem& system() const { return whole_; }

  // This rank's host vector, from all unknowns, and back.
  Values local_part(const Values& all) const;
  Values all_unknowns(const Values& local) const;

  keel_matrix* matrix = nullptr;
  keel_solver* solver = nullptr;

 private:
  int note(int status);

  MPI_Comm comm_;
  CsrSystem whole_;
  GridSystem grid_;  // empty for CSR
  problems::Tile tile_;
  std::int64_t first_ = 0, end_ = 0;
  int status_ = 0;
  std::string message_;
};

}  // namespace support

// Checks that an answer is solved to 1e-8, or to the tolerance given, and shows it if not.
#define CHECK_SOLVED(answer, ...)                                  \
  do {                                                             \
    const support::Answer& checked = (answer);                     \
    CHECK_MESSAGE(checked.solved(__VA_ARGS__), toString(checked)); \
  } while (false)

// Checks the status of an answer and a part of its message.
#define CHECK_FAILED(answer, expected, words)                                                                      \
  do {                                                                                                             \
    const support::Answer& checked = (answer);                                                                     \
    CHECK_MESSAGE((checked.status == (expected) && support::contains(checked.message, words)), toString(checked)); \
  } while (false)

// Checks that two solves succeeded and gave the same bits.
#define CHECK_SAME_BITS(first, second)                                                         \
  do {                                                                                         \
    const support::Answer &one_checked = (first), &other_checked = (second);                   \
    CHECK_MESSAGE(support::same_bits(one_checked, other_checked), toString(one_checked), "; ", \
                  toString(other_checked));                                                    \
  } while (false)
