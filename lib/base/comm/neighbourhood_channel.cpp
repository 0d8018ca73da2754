#include "base/comm/back_ends.hpp"
#include "base/comm/mpi.hpp"
#include "base/core/array.hpp"

namespace keel {
namespace {

// One side of MPI_Ineighbor_alltoallv. The arrays have a spare entry, because some libraries refuse null pointers.
struct Side {
  std::vector<Link> links;
  std::vector<int> ranks, counts, offsets;
  Array<std::byte> buffer;

  explicit Side(Links given)
      : links(given.begin(), given.end()),
        ranks(given.size() + 1),
        counts(ranks.size()),
        offsets(ranks.size()),
        buffer(buffer_bytes(given) + 1) {
    for (Index k = 0; k < length(links); ++k) ranks[k] = links[k].rank;
  }

  void measure(int item_bytes) {
    for (Index k = 0; k < length(links); ++k) {
      counts[k] = links[k].items.size() * item_bytes;
      offsets[k] = links[k].items.begin * item_bytes;
    }
  }
};

class NeighbourhoodChannel final : public Channel {
 public:
  NeighbourhoodChannel(Communicator& comm, Links outgoing, Links incoming)
      : comm_(comm), out_(outgoing), in_(incoming), sends_to_self_(items_with(outgoing, comm.rank()).size() > 0) {
    in_.measure(1);
    out_.measure(1);
    comm.roll_call();
    check_mpi(MPI_Dist_graph_create_adjacent(comm.mpi().handle, length(incoming), in_.ranks.data(), in_.counts.data(),
                                             length(outgoing), out_.ranks.data(), out_.counts.data(), MPI_INFO_NULL, 0,
                                             &graph_));
  }

  ~NeighbourhoodChannel() override {
    if (mpi_is_running()) MPI_Comm_free(&graph_);
  }

  std::byte* outbox() override { return out_.buffer.data(); }

  void start(std::size_t item_bytes) override {
    in_.measure(static_cast<int>(item_bytes));
    out_.measure(static_cast<int>(item_bytes));
    check_mpi(MPI_Ineighbor_alltoallv(out_.buffer.data(), out_.counts.data(), out_.offsets.data(), MPI_BYTE,
                                      in_.buffer.data(), in_.counts.data(), in_.offsets.data(), MPI_BYTE, graph_,
                                      &request_));
    comm_.traffic().messages += length(out_.links) - (sends_to_self_ ? 1 : 0);
  }

  const std::byte* finish() override {
    check_mpi(MPI_Wait(&request_, MPI_STATUS_IGNORE));
    return in_.buffer.data();
  }

 private:
  Communicator& comm_;
  Side out_, in_;
  bool sends_to_self_;
  MPI_Comm graph_ = MPI_COMM_NULL;
  MPI_Request request_ = MPI_REQUEST_NULL;
};

}  // namespace

std::unique_ptr<Channel> make_neighbourhood_channel(Communicator& comm, Links outgoing, Links incoming) {
  return std::make_unique<NeighbourhoodChannel>(comm, outgoing, incoming);
}

}  // namespace keel
