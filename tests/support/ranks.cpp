#include "tests/support/ranks.hpp"

#include <numeric>

namespace support {

int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 1;
  MPI_Comm_size(comm, &size);
  return size;
}

bool same_on_all_ranks(double value, MPI_Comm comm) {
  double extremes[2] = {value, -value};
  MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, comm);
  return extremes[0] == -extremes[1];
}

std::vector<double> gather(const std::vector<double>& mine, MPI_Comm comm) {
  const int count = static_cast<int>(mine.size());
  std::vector<int> counts(size_of(comm)), starts(counts.size() + 1);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<double> all(starts.back());
  MPI_Allgatherv(mine.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(), MPI_DOUBLE, comm);
  return all;
}

}  // namespace support
