#include "comm/channel.hpp"

#include <algorithm>

#include "comm/mpi.hpp"
#include "core/array.hpp"

namespace keel {
namespace {

class TwoSidedChannel final : public Channel {
 public:
  TwoSidedChannel(Communicator& comm, std::span<const Link> outgoing, std::span<const Link> incoming)
      : comm_(comm),
        outgoing_(outgoing.begin(), outgoing.end()),
        incoming_(incoming.begin(), incoming.end()),
        outbox_(checked_index(item_count(outgoing) * max_item_bytes, "bytes of halo")),
        inbox_(checked_index(item_count(incoming) * max_item_bytes, "bytes of halo")) {
    requests_.reserve(outgoing.size() + incoming.size());
  }

  std::byte* outbox() override { return outbox_.data(); }

  void start(std::size_t item_bytes) override {
    const int width = static_cast<int>(item_bytes);
    std::byte* own_place = nullptr;
    requests_.clear();
    for (const auto& [from, items] : incoming_) {
      std::byte* place = &inbox_[items.begin * item_bytes];
      if (from == comm_.rank()) {
        own_place = place;
      } else {
        check_mpi(MPI_Irecv(place, items.size() * width, MPI_BYTE, from, halo_tag, comm_.mpi().handle,
                            &requests_.emplace_back()));
      }
    }
    for (const auto& [to, items] : outgoing_) {
      const std::byte* packed = &outbox_[items.begin * item_bytes];
      if (to == comm_.rank()) {
        std::copy_n(packed, items.size() * item_bytes, own_place);
      } else {
        check_mpi(MPI_Isend(packed, items.size() * width, MPI_BYTE, to, halo_tag, comm_.mpi().handle,
                            &requests_.emplace_back()));
        ++comm_.traffic().messages;
      }
    }
  }

  const std::byte* finish() override {
    if (!requests_.empty()) check_mpi(MPI_Waitall(length(requests_), requests_.data(), MPI_STATUSES_IGNORE));
    return inbox_.data();
  }

 private:
  Communicator& comm_;
  std::vector<Link> outgoing_, incoming_;
  Array<std::byte> outbox_, inbox_;
  std::vector<MPI_Request> requests_;
};

}  // namespace

std::unique_ptr<Channel> make_channel(Communicator& comm, std::span<const Link> outgoing,
                                      std::span<const Link> incoming) {
  return std::make_unique<TwoSidedChannel>(comm, outgoing, incoming);
}

}  // namespace keel
