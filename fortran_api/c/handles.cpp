#include "fortran_api/c/handles.hpp"

#include <map>
#include <mutex>

namespace keel {
namespace {

struct Enrolled {
  std::mutex mutex;
  std::map<Ticket, std::shared_ptr<Handle>> objects;
  Ticket last = 0;
};

// Never destroyed: the host may free its handles from an exit handler, or not at all.
Enrolled& enrolled() {
  alignas(Enrolled) static std::byte room[sizeof(Enrolled)];
  static auto* const table = new (room) Enrolled;
  return *table;
}

}  // namespace

double Handle::figure(std::string_view) const { throw Error(Status::bad_argument, "this handle reports no figures"); }

void Handle::enrol() {
  Enrolled& table = enrolled();
  const std::lock_guard lock(table.mutex);
  table.objects.emplace(table.last + 1, shared_from_this());
  ticket_ = ++table.last;
}

void Handle::release() noexcept {
  const std::shared_ptr<Handle> until_unlocked = weak_from_this().lock();
  Enrolled& table = enrolled();
  const std::lock_guard lock(table.mutex);
  table.objects.erase(ticket_);
}

Handle* Handle::find(Ticket ticket) noexcept {
  Enrolled& table = enrolled();
  const std::lock_guard lock(table.mutex);
  const auto found = table.objects.find(ticket);
  return found == table.objects.end() ? nullptr : found->second.get();
}

}  // namespace keel

void keel_matrix::require_no_solve() const {
  if (solves_ == 0) return;
  throw keel::Error(keel::Status::bad_argument, "the matrix is in use: a callback must not change it during a solve");
}
