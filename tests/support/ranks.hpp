#pragma once

#include <doctest/doctest.h>
#include <mpi.h>

#include <cfenv>
#include <string>
#include <vector>

// A case that runs on 1, 2, 3 and 4 ranks. A plain TEST_CASE runs on one.
// Prefer CHECK to REQUIRE in it: a rank that leaves early makes the others wait for the time-out.
// NOLINTNEXTLINE(bugprone-macro-parentheses): decorators may follow the title.
#define RANKS_CASE(title) TEST_CASE(title* doctest::test_suite("ranks"))

namespace support {

// These are on in every test. One that makes NaN itself, or calls below the C interface, may need a QuietFloats.
inline constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;

int rank_of(MPI_Comm comm = MPI_COMM_WORLD);
int size_of(MPI_Comm comm = MPI_COMM_WORLD);
inline bool is_last_rank() { return rank_of() == size_of() - 1; }

bool same_on_all_ranks(double value, MPI_Comm comm = MPI_COMM_WORLD);

// The ranks' parts, one after another, on every rank.
std::vector<double> gather(const std::vector<double>& mine, MPI_Comm comm = MPI_COMM_WORLD);

inline bool contains(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

}  // namespace support
