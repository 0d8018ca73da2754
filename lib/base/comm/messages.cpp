#include "base/comm/messages.hpp"

#include <algorithm>

namespace keel {

Messages::Messages(Communicator& comm, std::span<const Link> outgoing, std::span<const Link> incoming) : comm_(comm) {
  const auto sort_out = [&](std::span<const Link> links, std::vector<Link>& remote, Range& own) {
    for (const Link& link : links) {
      if (link.rank == comm.rank()) {
        own = link.items;
      } else {
        remote.push_back(link);
      }
    }
  };
  sort_out(outgoing, outgoing_, to_self_);
  sort_out(incoming, incoming_, from_self_);
  requests_.assign(most_sets * (outgoing_.size() + incoming_.size()), MPI_REQUEST_NULL);
}

Messages::~Messages() {
  if (requests_.empty() || !mpi_is_running()) return;
  for (MPI_Request& request : requests_) {
    if (request != MPI_REQUEST_NULL) MPI_Request_free(&request);
  }
}

std::span<MPI_Request> Messages::requests_for(const std::byte* outbox, std::byte* inbox, std::size_t item_bytes) {
  const auto set = std::find_if(sets_.begin(), sets_.end(), [&](const RequestSet& s) {
    return s.item_bytes == 0 || (s.item_bytes == item_bytes && s.outbox == outbox);
  });
  const std::size_t count = requests_.size() / most_sets;
  const std::span<MPI_Request> requests = std::span(requests_).subspan((set - sets_.begin()) * count, count);
  if (set->item_bytes != 0) return requests;

  *set = {outbox, item_bytes};
  const int width = static_cast<int>(item_bytes);
  MPI_Comm handle = comm_.mpi().handle;
  MPI_Request* next = requests.data();
  for (const auto& [from, items] : incoming_) {
    check_mpi(MPI_Recv_init(inbox + items.begin * item_bytes, items.size() * width, MPI_BYTE, from, halo_tag, handle,
                            next++));
  }
  for (const auto& [to, items] : outgoing_) {
    check_mpi(
        MPI_Send_init(outbox + items.begin * item_bytes, items.size() * width, MPI_BYTE, to, halo_tag, handle, next++));
  }
  return requests;
}

void Messages::start(const std::byte* outbox, std::byte* inbox, std::size_t item_bytes) {
  if (!requests_.empty()) {
    active_ = requests_for(outbox, inbox, item_bytes);
    check_mpi(MPI_Startall(length(active_), active_.data()));
    comm_.traffic().messages += length(outgoing_);
  }
  std::copy_n(outbox + to_self_.begin * item_bytes, to_self_.size() * item_bytes,
              inbox + from_self_.begin * item_bytes);
}

void Messages::wait() {
  if (!active_.empty()) check_mpi(MPI_Waitall(length(active_), active_.data(), MPI_STATUSES_IGNORE));
}

}  // namespace keel
