// Keel's dealings with the host's MPI: its state, its thread level, and the communicators that it hands over.
#include "base/comm/mpi.hpp"

#include <atomic>
#include <cstdlib>
#include <mutex>
#include <new>

#include "base/comm/windows.hpp"

namespace keel {
namespace {

std::atomic<bool> finalize_has_begun = false;

// MPI_Finalize begins by deleting the attributes of MPI_COMM_SELF, newest first, while all of MPI still works.
void watch_for_finalize() {
  const auto leave = [](MPI_Comm, int, void*, void*) -> int {
    finalize_has_begun = true;
    Windows::free_pools();
    return MPI_SUCCESS;
  };
  static std::mutex mutex;
  static bool is_watching = false;
  const std::scoped_lock lock(mutex);
  if (is_watching) return;
  int key = MPI_KEYVAL_INVALID;
  check_mpi(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, leave, &key, nullptr));
  check_mpi(MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr));
  is_watching = true;
  check_mpi(MPI_Comm_free_keyval(&key));  // the attribute keeps it for as long as needed
}

int thread_level() {
  int level = MPI_THREAD_SINGLE;
  check_mpi(MPI_Query_thread(&level));
  return level;
}

bool this_thread_may_communicate() {
#ifdef SMPI_H
  return true;  // SimGrid takes its first rank for the main thread of all
#else
  int is_main = 0;
  check_mpi(MPI_Is_thread_main(&is_main));
  return is_main != 0 || thread_level() >= MPI_THREAD_SERIALIZED;
#endif
}

// While it lives, a failure on the host's communicator is returned. The host's own handler usually aborts.
class ReturnedErrors {
 public:
  explicit ReturnedErrors(MPI_Comm host) : host_(host) {
    check_mpi(MPI_Comm_get_errhandler(host, &handler_));
    check_mpi(MPI_Comm_set_errhandler(host, MPI_ERRORS_RETURN));
  }
  ~ReturnedErrors() {
    MPI_Comm_set_errhandler(host_, handler_);
    MPI_Errhandler_free(&handler_);
  }
  ReturnedErrors(const ReturnedErrors&) = delete;
  ReturnedErrors& operator=(const ReturnedErrors&) = delete;

 private:
  MPI_Comm host_;
  MPI_Errhandler handler_ = MPI_ERRHANDLER_NULL;
};

int checked_size(MPI_Comm host) {
  if (host == MPI_COMM_NULL) throw Error(Status::bad_argument, "the communicator is MPI_COMM_NULL");
  if (host == MPI_Comm{} && host != MPI_COMM_WORLD) {
    throw Error(Status::bad_argument, "the communicator is not one that MPI knows; was it ever set?");
  }
  int joins_two_groups = 0, size = 1;
  check_mpi(MPI_Comm_test_inter(host, &joins_two_groups));
  if (joins_two_groups != 0) throw Error(Status::bad_argument, "the communicator is an intercommunicator");
  check_mpi(MPI_Comm_size(host, &size));
  return size;
}

// The object is allocated before it is collective, so that a rank without memory can tell the others.
SharedCommunicator private_copy(MPI_Comm host) {
  struct Room {
    alignas(Communicator) std::byte bytes[sizeof(Communicator)];
    Communicator* made = nullptr;
    ~Room() {
      if (made != nullptr) made->~Communicator();
    }
  };
  std::shared_ptr<Room> room;
  try {
    room = std::make_shared<Room>();
  } catch (const std::bad_alloc&) {
    room = nullptr;
  }
  const ReturnedErrors returned(host);
  if (!holds_on_all_ranks(host, room != nullptr)) throw std::bad_alloc();
  room->made = new (room->bytes) Communicator({host});
  return {room, room->made};
}

}  // namespace

bool mpi_is_running() {
  int started = 0, finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

void require_not_finalised() {
  int finished = 0;
  MPI_Finalized(&finished);
  if (finished != 0 || finalize_has_begun) {
    throw Error(Status::mpi_failed, "MPI_Finalize has been called, so only freeing handles is possible");
  }
}

bool host_expects_threads() {
  return !mpi_is_running() || thread_level() > MPI_THREAD_SINGLE || std::getenv("OMP_NUM_THREADS") != nullptr;
}

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  char text[MPI_MAX_ERROR_STRING];
  int text_length = 0;
  MPI_Error_string(code, text, &text_length);
  throw Error(Status::mpi_failed, "MPI failed: ", std::string_view(text, text_length));
}

bool holds_on_all_ranks(MPI_Comm comm, bool mine) {
  int vote = mine ? 1 : 0;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &vote, 1, MPI_INT, MPI_MIN, comm));
  return vote != 0;
}

MPI_Comm from_fortran(int handle) { return mpi_is_running() ? MPI_Comm_f2c(handle) : MPI_COMM_NULL; }

SharedCommunicator duplicate(MPI_Comm host) {
  require_not_finalised();
  // One rank makes no collective call, so any number of threads may pass it at once.
  if (!mpi_is_running() || host == MPI_COMM_SELF || checked_size(host) == 1) return single_rank();
  SharedCommunicator comm = private_copy(host);
  comm->together([&] {
    if (!this_thread_may_communicate()) {
      throw Error(Status::unsupported,
                  "only the thread that started MPI may communicate; call from that one, or ask MPI_Init_thread for "
                  "MPI_THREAD_SERIALIZED");
    }
    watch_for_finalize();
    comm->windows = std::make_shared<Windows>(*comm);
  });
  return comm;
}

}  // namespace keel
