#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include "base/core/types.hpp"

namespace keel {

// The numbers are public: keel.h and the Fortran module repeat them.
enum class Status : int {
  ok = 0,
  // The call was refused.
  bad_argument = 1,
  bad_option = 2,
  bad_matrix = 3,
  not_finite = 4,
  unsupported = 5,
  too_large = 6,
  bad_file = 7,
  // The problem was not solved.
  iteration_limit = 20,
  indefinite_matrix = 21,
  indefinite_preconditioner = 22,
  breakdown = 23,
  diverged = 24,
  stagnated = 25,
  zero_pivot = 26,
  incompatible = 27,
  callback_failed = 28,
  step_too_small = 29,
  step_limit = 30,
  high_index = 31,
  singular_pencil = 32,
  inconsistent_start = 33,
  // The machine let Keel down.
  out_of_memory = 50,
  mpi_failed = 51,
  internal = 52,
};

const char* status_name(Status status);

namespace detail {
void append_real(std::string& text, double value);

template <class T>
void append(std::string& text, const T& part) {
  if constexpr (std::is_same_v<T, char>) {
    text += part;
  } else if constexpr (std::is_floating_point_v<T>) {
    append_real(text, part);
  } else if constexpr (std::is_integral_v<T>) {
    text += std::to_string(part);
  } else {
    text += std::string_view(part);
  }
}
}  // namespace detail

// Joins words and numbers into a message.
template <class... Parts>
std::string join(const Parts&... parts) {
  std::string text;
  (detail::append(text, parts), ...);
  return text;
}

// A status and its message. It lives in place, so that it can be made and sent when memory has run out.
struct Failure {
  Status status = Status::ok;
  char message[2044] = {};

  Failure() = default;
  Failure(Status status, std::string_view text) noexcept;

  explicit operator bool() const { return status != Status::ok; }
};

class Error : public std::exception {
 public:
  explicit Error(const Failure& failure) : failure_(failure) {}

  template <class... Parts>
  Error(Status status, const Parts&... parts) : failure_(status, join(parts...)) {}

  Status status() const { return failure_.status; }
  const Failure& failure() const { return failure_; }
  const char* what() const noexcept override { return failure_.message; }

 private:
  Failure failure_;
};

// Within a catch block: the exception being handled.
Failure current_failure() noexcept;

// Narrows a count to the local index type, or refuses it. `what` is a plural, such as "rows".
Index checked_index(Global count, std::string_view what);

}  // namespace keel
