#include "base/core/error.hpp"

#include <charconv>
#include <limits>
#include <new>

namespace keel {

const char* status_name(Status status) {
  switch (status) {
    // clang-format off
    case Status::ok: return "ok";
    case Status::bad_argument: return "bad argument";
    case Status::bad_option: return "bad option";
    case Status::bad_matrix: return "bad matrix";
    case Status::not_finite: return "not finite";
    case Status::unsupported: return "unsupported";
    case Status::too_large: return "too large";
    case Status::bad_file: return "bad file";
    case Status::iteration_limit: return "iteration limit";
    case Status::indefinite_matrix: return "indefinite matrix";
    case Status::indefinite_preconditioner: return "indefinite preconditioner";
    case Status::breakdown: return "breakdown";
    case Status::diverged: return "diverged";
    case Status::stagnated: return "stagnated";
    case Status::zero_pivot: return "zero pivot";
    case Status::incompatible: return "incompatible right-hand side";
    case Status::callback_failed: return "callback failed";
    case Status::step_too_small: return "step too small";
    case Status::step_limit: return "step limit";
    case Status::high_index: return "index above 1";
    case Status::singular_pencil: return "singular pencil";
    case Status::inconsistent_start: return "inconsistent start";
    case Status::out_of_memory: return "out of memory";
    case Status::mpi_failed: return "MPI failed";
    case Status::internal: return "internal error";
      // clang-format on
  }
  return "unknown status";
}

void detail::append_real(std::string& text, double value) {
  char digits[32];
  text.append(digits, std::to_chars(digits, digits + sizeof digits, value, std::chars_format::general, 4).ptr);
}

Failure::Failure(Status status, std::string_view text) noexcept : status(status) {
  text.copy(message, sizeof message - 1);
}

Failure current_failure() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return error.failure();
  } catch (const std::bad_alloc&) {
    return {Status::out_of_memory, "out of memory"};
  } catch (const std::length_error&) {
    return {Status::out_of_memory, "out of memory: an array would exceed the address space"};
  } catch (const std::exception& error) {
    return {Status::internal, error.what()};
  } catch (...) {
    return {Status::internal, "an exception of unknown type"};
  }
}

Index checked_index(Global count, std::string_view what) {
  // The margin lets kernels round a count up to whole blocks.
  constexpr Global limit = std::numeric_limits<Index>::max() - 65535;
  if (count > limit) {
    throw Error(Status::too_large, count, " ", what, " on one rank exceed the limit of ", limit, "; use more ranks");
  }
  return static_cast<Index>(count);
}

}  // namespace keel
