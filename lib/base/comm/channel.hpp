#pragma once

#include <memory>
#include <vector>

#include "base/comm/communicator.hpp"

namespace keel {

// The back ends of a halo exchange. The first is in force where no solver has chosen one.
enum class Exchange : int { two_sided, neighbourhood, put, put_async, shared };

// The items that travel to or from one rank, as positions in a buffer.
struct Link {
  int rank;
  Range items;
};

inline Index item_count(std::span<const Link> links) { return links.empty() ? 0 : links.back().items.end; }

// A fixed pattern of messages that is sent again and again: the back end of a halo plan.
class Channel {
 public:
  static constexpr std::size_t max_item_bytes = 8;

  virtual ~Channel() = default;

  // Where to pack the next round, in the order of the outgoing links.
  virtual std::byte* outbox() = 0;
  virtual void start(std::size_t item_bytes) = 0;
  // The items received, in the order of the incoming links. They stay until the next start().
  virtual const std::byte* finish() = 0;
};

// Collective. Links are sorted by rank, and may name this rank.
std::unique_ptr<Channel> make_channel(Communicator& comm, std::span<const Link> outgoing,
                                      std::span<const Link> incoming);

}  // namespace keel
