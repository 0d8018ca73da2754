#include <atomic>
#include <cstring>
#include <optional>

#include "base/comm/back_ends.hpp"
#include "base/comm/messages.hpp"
#include "base/comm/windows.hpp"
#include "base/core/array.hpp"

namespace keel {
namespace {

std::size_t shared_outbox_bytes(Links outgoing) { return buffer_bytes(outgoing) + 128; }

// Within a node a rank packs into memory that its partners can read, and publishes the number of the round; they copy
// their items out. Links to other nodes take two-sided messages.
//
// Two outboxes are used in turn. A partner that has published round k - 1 has read round k - 2, so its counter also
// tells when an outbox is free again. The counter heads the outbox, so a short halo is one cache line.
class SharedChannel final : public Channel {
 public:
  SharedChannel(Communicator& comm, Links outgoing, Links incoming, Windows::Loan block)
      : comm_(comm),
        windows_(*comm.windows),
        outbox_bytes_(shared_outbox_bytes(outgoing)),
        block_(std::move(block)),
        inbox_(buffer_bytes(incoming)) {
    ByRank<Offer> offers;
    std::vector<Link> far_outgoing, far_incoming;
    for (const int rank : partners(outgoing, incoming)) {
      const Range sent = items_with(outgoing, rank), received = items_with(incoming, rank);
      if (rank != comm.rank() && windows_.rank_on_node(rank) != MPI_UNDEFINED) {
        offers[rank] = {{block_->address, outbox_bytes_, sent.begin}};
        continue;
      }
      if (sent.size() > 0) far_outgoing.push_back({rank, sent});
      if (received.size() > 0) far_incoming.push_back({rank, received});
    }
    messages_.emplace(comm, far_outgoing, far_incoming);
    for (const auto& [rank, list] : comm.exchange(offers)) {
      const Offer& offer = list.front();
      const Neighbour neighbour{windows_.map(windows_.rank_on_node(rank), offer.address), offer.outbox_bytes,
                                offer.first_item, items_with(incoming, rank)};
      if (neighbour.received.size() > 0) sources_.push_back(neighbour);
      if (items_with(outgoing, rank).size() == 0) continue;
      ++readers_;
      if (neighbour.received.size() == 0) silent_readers_.push_back(neighbour);
    }
  }

  // A reader that is also a source was seen to publish the last round in finish().
  std::byte* outbox() override {
    for (const Neighbour& reader : silent_readers_) await(reader.box(round_), round_);
    return own_box(round_ + 1) + sizeof(Global);
  }

  void start(std::size_t item_bytes) override {
    item_bytes_ = item_bytes;
    std::byte* box = own_box(++round_);
    counter(box).store(round_, std::memory_order_release);
    messages_->start(box + sizeof(Global), inbox_.data(), item_bytes);
    comm_.traffic().messages += readers_;
  }

  const std::byte* finish() override {
    for (const Neighbour& source : sources_) {
      std::byte* box = source.box(round_);
      await(box, round_);
      std::memcpy(&inbox_[source.received.begin * item_bytes_], box + sizeof(Global) + source.first_item * item_bytes_,
                  source.received.size() * item_bytes_);
    }
    messages_->wait();
    return inbox_.data();
  }

 private:
  struct Offer {
    Windows::Address address;
    std::size_t outbox_bytes;
    Index first_item;
  };

  struct Neighbour {
    std::byte* memory;
    std::size_t outbox_bytes;
    Index first_item;  // of those in its outbox that are for this rank
    Range received;

    std::byte* box(Global round) const { return memory + round % 2 * outbox_bytes; }
  };

  static std::atomic_ref<Global> counter(std::byte* box) {
    static_assert(std::atomic_ref<Global>::is_always_lock_free, "a lock would not reach across processes");
    return std::atomic_ref(*reinterpret_cast<Global*>(box));
  }

  std::byte* own_box(Global round) const { return block_->memory + round % 2 * outbox_bytes_; }

  void await(std::byte* box, Global round) const {
    const int patience = comm_.own_cores() > 0 ? 20000 : 0;
    for (Global tries = 0; counter(box).load(std::memory_order_acquire) < round; ++tries) {
      if (tries >= patience) windows_.idle();
    }
  }

  Communicator& comm_;
  Windows& windows_;
  std::size_t outbox_bytes_;
  Windows::Loan block_;
  Array<std::byte> inbox_;
  std::optional<Messages> messages_;
  std::vector<Neighbour> sources_, silent_readers_;
  int readers_ = 0;
  Global round_ = 0;
  std::size_t item_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Channel> make_shared_channel(Communicator& comm, Links outgoing, Links incoming) {
  if (!comm.windows->shares_a_node()) return nullptr;
  Windows::Loan block = comm.windows->borrow(Windows::Kind::shared, 2 * shared_outbox_bytes(outgoing));
  if (!block) return nullptr;
  return std::make_unique<SharedChannel>(comm, outgoing, incoming, std::move(block));
}

}  // namespace keel
