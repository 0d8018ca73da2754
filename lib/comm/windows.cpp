#include "comm/windows.hpp"

#include <algorithm>
#include <thread>

namespace keel {

Windows::~Windows() {
  if (node_ == MPI_COMM_NULL && windows_.empty()) return;
  if (!mpi_is_running()) return;
  for (Window& window : windows_) {
    MPI_Win_unlock_all(window.handle);
    MPI_Win_free(&window.handle);
  }
  if (node_ != MPI_COMM_NULL) MPI_Comm_free(&node_);
}

bool Windows::shares_a_node() {
  if (node_ != MPI_COMM_NULL) return shares_a_node_;
  comm_.roll_call();
  int neighbours = 1;
  check_mpi(MPI_Comm_split_type(comm_.mpi().handle, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node_));
  check_mpi(MPI_Comm_size(node_, &neighbours));
  return shares_a_node_ = comm_.any(neighbours > 1);
}

int Windows::rank_on_node(int rank) const {
  MPI_Group all = MPI_GROUP_NULL, node = MPI_GROUP_NULL;
  int translated = MPI_UNDEFINED;
  check_mpi(MPI_Comm_group(comm_.mpi().handle, &all));
  check_mpi(MPI_Comm_group(node_, &node));
  check_mpi(MPI_Group_translate_ranks(all, 1, &rank, node, &translated));
  MPI_Group_free(&all);
  MPI_Group_free(&node);
  return translated;
}

std::byte* Windows::map(int node_rank, const Address& address) const {
  MPI_Aint bytes = 0;
  int unit = 1;
  std::byte* base = nullptr;
  check_mpi(MPI_Win_shared_query(handle(address), node_rank, &bytes, &unit, &base));
  return base + address.offset;
}

void Windows::idle() const {
  int found = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, size_tag, comm_.mpi().handle, &found, MPI_STATUS_IGNORE);
  std::this_thread::yield();
}

// The smallest free block that is large enough, or else a new one from the end of a window.
Windows::Block* Windows::find_room(Kind kind, std::size_t bytes) {
  Block* best = nullptr;
  for (Block& block : blocks_) {
    const bool fits = !block.is_lent && block.kind == kind && block.bytes >= bytes;
    if (fits && (best == nullptr || block.bytes < best->bytes)) best = &block;
  }
  for (Index k = 0; k < length(windows_) && best == nullptr; ++k) {
    Window& window = windows_[k];
    if (window.kind != kind || window.used + bytes > window.bytes) continue;
    best = &blocks_.emplace_back(
        Block{kind, {k, static_cast<MPI_Aint>(window.used)}, window.base + window.used, bytes, false});
    window.used += bytes;
  }
  return best;
}

void Windows::add_window(Kind kind, std::size_t bytes) {
  constexpr std::size_t line = 64;
  windows_.reserve(windows_.size() + 1);
  comm_.roll_call();
  Window window{kind, MPI_WIN_NULL, nullptr, 0, bytes + line};
  const auto size = static_cast<MPI_Aint>(window.bytes);
  check_mpi(kind == Kind::shared
                ? MPI_Win_allocate_shared(size, 1, MPI_INFO_NULL, node_, &window.base, &window.handle)
                : MPI_Win_allocate(size, 1, MPI_INFO_NULL, comm_.mpi().handle, &window.base, &window.handle));
  window.used = -reinterpret_cast<std::uintptr_t>(window.base) % line;
  windows_.push_back(window);
  check_mpi(MPI_Win_set_errhandler(window.handle, MPI_ERRORS_RETURN));
  check_mpi(MPI_Win_lock_all(MPI_MODE_NOCHECK, window.handle));
}

Windows::Loan Windows::borrow(Kind kind, std::size_t bytes) {
  constexpr std::size_t least_window = std::size_t{1} << 18;
  Block* block = find_room(kind, bytes);
  // No rank leaves this reduction before all have finished with their earlier channels.
  if (comm_.any(block == nullptr))
    add_window(kind, block == nullptr ? std::max(4 * bytes, least_window) : least_window);
  if (block == nullptr) block = find_room(kind, bytes);
  block->is_lent = true;
  std::fill_n(block->memory, bytes, std::byte{});
  check_mpi(MPI_Win_sync(handle(block->address)));
  return Loan(block);
}

}  // namespace keel
