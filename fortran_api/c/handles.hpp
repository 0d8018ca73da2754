#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "solvers/host/host_matrix.hpp"

// The life of the objects behind the caller's handles.
namespace keel {

// What Fortran holds in place of a pointer, since assignment copies it unseen. No ticket is issued twice, so that of a
// freed object finds nothing. 0 is none.
using Ticket = std::int64_t;

// An object is shared by the caller and the calls in progress on it, so even its own callback may free it.
class Handle : public std::enable_shared_from_this<Handle> {
 public:
  virtual ~Handle() = default;

  virtual double figure(std::string_view name) const;
  virtual const char* description() const { return ""; }

  // Gives the caller its share, under a new ticket.
  void enrol();
  // Takes that share back, which may destroy the object.
  void release() noexcept;
  Ticket ticket() const { return ticket_; }
  // Null unless the ticket is in force.
  static Handle* find(Ticket ticket) noexcept;

  std::atomic<bool> is_busy = false;

 private:
  Ticket ticket_ = 0;
};

template <class Object>
Object* find_handle(Ticket ticket) {
  return static_cast<Object*>(Handle::find(ticket));
}

template <class Object>
Object& require_handle(Object* object) {
  if (object == nullptr) throw Error(Status::bad_argument, "the ", Object::kind, " was never created, or was freed");
  return *object;
}

template <class Object>
std::shared_ptr<Object> share(Object* object) {
  return {require_handle(object).shared_from_this(), object};
}

// Has an object to itself for one call, so that a callback cannot pull the state from under its caller.
template <class Object>
class Exclusive {
 public:
  explicit Exclusive(Object* object) : object_(share(object)) {
    if (!object->is_busy.exchange(true)) return;
    throw Error(Status::bad_argument, "the ", Object::kind, " is in use: a callback must not use the ", Object::kind,
                " that called it");
  }
  ~Exclusive() { object_->is_busy = false; }
  Exclusive(const Exclusive&) = delete;
  Exclusive& operator=(const Exclusive&) = delete;

 private:
  std::shared_ptr<Object> object_;
};

// A copy of the record by which the Fortran module finds the caller's procedure.
using CallbackRecord = std::vector<std::byte>;

}  // namespace keel

struct keel_matrix final : keel::Handle {
  static constexpr std::string_view kind = "matrix";

  explicit keel_matrix(keel::SharedHostMatrix host) : host(std::move(host)) {}

  void require_no_solve() const;

  // Marks the time in which a solver works on the matrix, and may call back.
  class Solving {
   public:
    explicit Solving(keel_matrix& matrix) : matrix_(matrix) { ++matrix_.solves_; }
    ~Solving() { --matrix_.solves_; }
    Solving(const Solving&) = delete;
    Solving& operator=(const Solving&) = delete;

   private:
    keel_matrix& matrix_;
  };

  keel::SharedHostMatrix host;
  keel::Global band_width = 0;  // if Fortran gave the matrix as a band
  keel::CallbackRecord product, preconditioner;

 private:
  std::atomic<int> solves_ = 0;
};
