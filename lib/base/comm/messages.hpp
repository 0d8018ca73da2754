#pragma once

#include <array>

#include "base/comm/channel.hpp"
#include "base/comm/mpi.hpp"

namespace keel {

// Persistent two-sided messages along fixed links, between buffers that the caller owns.
class Messages {
 public:
  Messages(Communicator& comm, std::span<const Link> outgoing, std::span<const Link> incoming);
  ~Messages();
  Messages(const Messages&) = delete;
  Messages& operator=(const Messages&) = delete;

  // A caller keeps to one inbox and at most two outboxes.
  void start(const std::byte* outbox, std::byte* inbox, std::size_t item_bytes);
  void wait();

 private:
  // A persistent request is tied to its buffer and length, so each combination in use gets a set.
  struct RequestSet {
    const std::byte* outbox = nullptr;
    std::size_t item_bytes = 0;
  };
  static constexpr std::size_t most_sets = 2 * Channel::max_item_bytes;

  std::span<MPI_Request> requests_for(const std::byte* outbox, std::byte* inbox, std::size_t item_bytes);

  Communicator& comm_;
  std::vector<Link> outgoing_, incoming_;  // with other ranks
  Range to_self_, from_self_;
  std::array<RequestSet, most_sets> sets_;
  std::vector<MPI_Request> requests_;
  std::span<MPI_Request> active_;
};

}  // namespace keel
