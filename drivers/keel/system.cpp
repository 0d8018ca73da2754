#include "drivers/keel/system.hpp"

#include "base/core/hash.hpp"
#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "solvers/host/host_csr.hpp"

namespace command {
namespace {

using namespace keel;

void pass_on_notes(Console& console, const std::string& path, const std::vector<std::string>& notes) {
  for (const std::string& note : notes) console.note(join(path, ": ", note));
}

Array<double> image_of(const Csr& a, MadeUp solution) {
  const auto x = [=](Index j) { return solution == MadeUp::ones ? 1 : hash_uniform(j); };
  Array<double> sums(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) sums[i] += a.value[k] * x(a.column[k]);
  }
  return sums;
}

Array<double> right_hand_side(const Context& context, const MatrixFile& file, MadeUp solution) {
  if (const std::optional<std::string> path = context.arguments.value("--rhs")) {
    context.console.begin_phase("reading " + *path);
    VectorFile b = read_vector(*path, file.matrix.rows());
    pass_on_notes(context.console, *path, b.notes);
    return std::move(b.values);
  }
  Array<double> b = image_of(file.matrix, solution);
  if (file.has_right_hand_side) context.console.note("to use the b in the matrix file, name that file after --rhs");
  if (largest_magnitude(b) == 0) context.console.note("A is singular, and the default b is zero; give one with --rhs");
  return b;
}

// Rank 0 hands each rank its range of the items, one rank at a time.
template <class T>
void scatter(Communicator& comm, const std::vector<Range>& ranges, Array<T>& items) {
  for (int rank = 1; rank < comm.size(); ++rank) {
    ByRank<T> outgoing;
    if (comm.rank() == 0) outgoing[rank].assign(items.begin() + ranges[rank].begin, items.begin() + ranges[rank].end);
    for (const auto& [from, part] : comm.exchange(outgoing)) items.assign(part.begin(), part.end());
  }
  if (comm.rank() == 0) items.resize(ranges[0].end);
  if (comm.size() > 1) items.shrink_to_fit();
}

void scatter_rows(Communicator& comm, Csr& a, Array<double>& b) {
  std::vector<Range> rows, starts, entries;
  for (int rank = 0; rank < comm.size(); ++rank) {
    rows.push_back(share(a.rows(), rank, comm.size()));
    starts.push_back({rows[rank].begin, rows[rank].end + 1});
    entries.push_back({a.start[rows[rank].begin], a.start[rows[rank].end]});
  }
  scatter(comm, starts, a.start);
  scatter(comm, entries, a.column);
  scatter(comm, entries, a.value);
  scatter(comm, rows, b);
}

// Counting from 1 makes messages name rows as the file does.
SharedHostMatrix counted_from_one(const SharedCommunicator& comm, Csr a) {
  const Index offset = 1 - a.start[0];
  for (Index& start : a.start) start += offset;
  for (Index& column : a.column) ++column;
  return make_host_csr(comm, a.rows(), a.start.data(), a.column.data(), a.value.data(), 1);
}

}  // namespace

MatrixFile read_matrix_operand(const Context& context) {
  const std::string& path = context.arguments.matrix_path();
  context.console.begin_phase("reading " + path);
  MatrixFile file;
  context.comm->together([&] {
    if (context.comm->rank() == 0) file = read_matrix(path);
  });
  pass_on_notes(context.console, path, file.notes);
  return file;
}

System load_system(const Context& context, MadeUp solution) {
  const Timer timer;
  Communicator& comm = *context.comm;
  MatrixFile file = read_matrix_operand(context);
  System system;
  comm.together([&] {
    if (comm.rank() == 0) system.b = right_hand_side(context, file, solution);
    if (std::isinf(largest_magnitude(system.b))) throw Error(Status::not_finite, "the right-hand side overflows");
    system.rows = comm.all_reduce(file.matrix.rows(), Reduce::max);
    system.entries = comm.all_reduce(file.matrix.entries(), Reduce::max);
    scatter_rows(comm, file.matrix, system.b);
    system.matrix = counted_from_one(context.comm, std::move(file.matrix));
  });
  system.read_time = timer.seconds();
  return system;
}

}  // namespace command
