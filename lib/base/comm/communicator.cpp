#include "base/comm/communicator.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <new>

#include "base/comm/windows.hpp"
#include "base/core/threads.hpp"

namespace keel {
namespace {

// MPI counts are ints, so longer buffers travel in pieces.
constexpr std::size_t piece_bytes = std::size_t{1} << 30;

template <class Byte, class Send>
void for_each_piece(std::span<Byte> bytes, const Send& send) {
  for (std::size_t at = 0; at < bytes.size(); at += piece_bytes) {
    send(bytes.data() + at, static_cast<int>(std::min(piece_bytes, bytes.size() - at)));
  }
}

std::size_t piece_count(std::size_t bytes) { return (bytes + piece_bytes - 1) / piece_bytes; }

// A single rank may belong to a larger job, whose other ranks on this node it cannot ask. The launcher knows them.
int ranks_launched_on_node() {
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_NTASKS_PER_NODE"}) {
    if (const char* value = std::getenv(name)) return std::max(1, std::atoi(value));
  }
  return 1;
}

// Turns doubles into bit patterns that order like them when read as integers, or turns those back.
void flip_negatives(std::span<double> values) {
  for (double& value : values) {
    const auto bits = std::bit_cast<std::int64_t>(value);
    value = std::bit_cast<double>(bits < 0 ? bits ^ INT64_MAX : bits);
  }
}

void reduce_in_place(void* values, int count, MPI_Datatype type, Reduce how, MPI_Comm comm) {
  const MPI_Op operation = how == Reduce::sum ? MPI_SUM : how == Reduce::min ? MPI_MIN : MPI_MAX;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, comm));
}

// Given NaN, or zeros of both signs, MPI_MIN and MPI_MAX may leave each rank with another result, and the ranks would
// part ways. Integers have no such cases. NaN gets the sign that makes it win.
void reduce_extremes(std::span<double> values, Reduce how, MPI_Comm comm) {
  for (double& value : values) {
    if (std::isnan(value)) value = std::copysign(value, how == Reduce::max ? 1.0 : -1.0);
  }
  flip_negatives(values);
  reduce_in_place(values.data(), length(values), MPI_INT64_T, how, comm);
  flip_negatives(values);
}

}  // namespace

Communicator::Communicator() : own_cores_(count_allowed_cores() / ranks_launched_on_node()) {
  static_assert(sizeof(Mpi) <= sizeof mpi_);
  new (mpi_) Mpi{MPI_COMM_NULL};
}

Communicator::Communicator(const Mpi& host) : Communicator() {
  MPI_Comm handle = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(host.handle, &handle));
  new (mpi_) Mpi{handle};
  check_mpi(MPI_Comm_set_errhandler(handle, MPI_ERRORS_RETURN));
  check_mpi(MPI_Comm_rank(handle, &rank_));
  check_mpi(MPI_Comm_size(handle, &size_));
  own_cores_ = count_own_cores(handle);
}

Communicator::~Communicator() {
  windows.reset();
  MPI_Comm handle = mpi().handle;
  if (handle != MPI_COMM_NULL && mpi_is_running()) MPI_Comm_free(&handle);
}

const Communicator::Mpi& Communicator::mpi() const { return *std::launder(reinterpret_cast<const Mpi*>(mpi_)); }

int Communicator::default_threads() const {
  return host_expects_threads() ? std::clamp(own_cores_, 1, host_thread_limit()) : 1;
}

SharedCommunicator Communicator::split(int colour) {
  SharedCommunicator part = single_rank();
  part->own_cores_ = own_cores_;
  if (size_ == 1) return part;
  roll_call();
  MPI_Comm handle = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(mpi().handle, colour, rank_, &handle));
  new (part->mpi_) Mpi{handle};
  check_mpi(MPI_Comm_rank(handle, &part->rank_));
  check_mpi(MPI_Comm_size(handle, &part->size_));
  return part;
}

Failure Communicator::first_failure(const Failure& mine) {
  if (size_ == 1) return mine;
  int vote[2] = {mine ? rank_ : size_, mine ? 1 : 0};  // the lowest failing rank; whether all failed
  reduce_in_place(vote, 2, MPI_INT, Reduce::min, mpi().handle);
  if (vote[0] == size_) return {};
  Failure first = mine;
  if (vote[0] == rank_ && vote[1] == 0) {
    std::snprintf(first.message, sizeof first.message, "%.2000s (on rank %d)", mine.message, rank_);
  }
  check_mpi(MPI_Bcast(&first, sizeof first, MPI_BYTE, vote[0], mpi().handle));
  return first;
}

void Communicator::roll_call() {
  if (size_ > 1) require_not_finalised();
  if (setup_depth_ == 0) return;
  if (!announced_) announced_ = collect_deferred();
  if (announced_) throw Error(announced_);
}

void Communicator::together(FunctionRef<void()> body) {
  roll_call();  // a rank that threw before this point must not be taken for one within it
  ++setup_depth_;
  Failure failure;
  try {
    body();
    roll_call();
  } catch (...) {
    failure = announced_ ? announced_ : first_failure(current_failure());
  }
  announced_.status = deferred_.status = Status::ok;
  --setup_depth_;
  if (failure) throw Error(failure);
}

void Communicator::defer(const Failure& failure) noexcept {
  if (!deferred_) deferred_ = failure;
}

Failure Communicator::collect_deferred() {
  const Failure first = first_failure(deferred_);
  deferred_.status = Status::ok;
  return first;
}

void Communicator::all_reduce(std::span<double> values, Reduce how) {
  roll_call();
  ++traffic_.reductions;
  if (size_ == 1) return;
  if (how != Reduce::sum) return reduce_extremes(values, how, mpi().handle);
  reduce_in_place(values.data(), length(values), MPI_DOUBLE, how, mpi().handle);
}

void Communicator::all_reduce(std::span<Global> values, Reduce how) {
  roll_call();
  ++traffic_.reductions;
  if (size_ == 1) return;
  reduce_in_place(values.data(), length(values), MPI_INT64_T, how, mpi().handle);
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, int root) {
  roll_call();
  if (size_ == 1) return;
  for_each_piece(bytes,
                 [&](std::byte* at, int count) { check_mpi(MPI_Bcast(at, count, MPI_BYTE, root, mpi().handle)); });
}

void Communicator::all_gather_bytes(std::span<const std::byte> mine, std::span<std::byte> all) {
  roll_call();
  if (size_ == 1) {
    std::copy(mine.begin(), mine.end(), all.begin());
    return;
  }
  check_mpi(MPI_Allgather(mine.data(), length(mine), MPI_BYTE, all.data(), length(mine), MPI_BYTE, mpi().handle));
}

// Ranks learn how many write to them, then who and how much, and only then the contents. Each step allocates
// before its roll call, so no message is in flight when a rank throws.
void Communicator::exchange_bytes(std::span<const Parcel> parcels,
                                  FunctionRef<std::span<std::byte>(int, std::size_t)> room_for) {
  std::vector<Parcel> remote;
  for (const Parcel& parcel : parcels) {
    if (parcel.to != rank_) {
      remote.push_back(parcel);
    } else {
      std::copy(parcel.bytes.begin(), parcel.bytes.end(), room_for(rank_, parcel.bytes.size()).begin());
    }
  }
  if (size_ == 1) return;
  MPI_Comm handle = mpi().handle;

  std::vector<int> writes_to(size_), senders(size_);
  std::vector<Global> size_out(remote.size()), size_in(size_);
  std::vector<MPI_Request> requests(remote.size());
  for (const Parcel& parcel : remote) writes_to.at(parcel.to) = 1;
  roll_call();
  int sender_count = 0;
  check_mpi(MPI_Reduce_scatter_block(writes_to.data(), &sender_count, 1, MPI_INT, MPI_SUM, handle));
  for (std::size_t k = 0; k < remote.size(); ++k) {
    size_out[k] = std::ssize(remote[k].bytes);
    check_mpi(MPI_Isend(&size_out[k], 1, MPI_INT64_T, remote[k].to, size_tag, handle, &requests[k]));
  }
  for (int k = 0; k < sender_count; ++k) {
    MPI_Status status;
    check_mpi(MPI_Recv(&size_in[k], 1, MPI_INT64_T, MPI_ANY_SOURCE, size_tag, handle, &status));
    senders[k] = status.MPI_SOURCE;
  }
  check_mpi(MPI_Waitall(length(requests), requests.data(), MPI_STATUSES_IGNORE));

  std::vector<std::span<std::byte>> rooms(sender_count);
  std::size_t pieces = 0;
  for (int k = 0; k < sender_count; ++k) {
    rooms[k] = room_for(senders[k], size_in[k]);
    pieces += piece_count(rooms[k].size());
  }
  for (const Parcel& parcel : remote) pieces += piece_count(parcel.bytes.size());
  requests.resize(pieces);
  roll_call();
  MPI_Request* next = requests.data();
  for (int k = 0; k < sender_count; ++k) {
    for_each_piece(rooms[k], [&](std::byte* at, int count) {
      check_mpi(MPI_Irecv(at, count, MPI_BYTE, senders[k], parcel_tag, handle, next++));
    });
  }
  for (const Parcel& parcel : remote) {
    for_each_piece(parcel.bytes, [&](const std::byte* at, int count) {
      check_mpi(MPI_Isend(at, count, MPI_BYTE, parcel.to, parcel_tag, handle, next++));
    });
  }
  check_mpi(MPI_Waitall(length(requests), requests.data(), MPI_STATUSES_IGNORE));
  traffic_.messages += length(remote);
}

}  // namespace keel
