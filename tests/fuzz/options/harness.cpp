#include <cstdlib>

#include "solver/general_options.hpp"

// An option string is either refused as one, or spelt out in words that read back to the same.
// What follows a semicolon stands for KEEL_OPTIONS.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using keel::Config;
  const std::string text(bytes, bytes + size);
  const std::size_t cut = text.find(';');
  std::string words;
  try {
    const std::string overriding = cut == std::string::npos ? "" : text.substr(cut + 1);
    words = Config::parse(text.substr(0, cut), keel::general_options(), overriding).words("method");
  } catch (const keel::Error& error) {
    if (error.status() != keel::Status::bad_option && error.status() != keel::Status::too_large) std::abort();
    return 0;
  }
  if (Config::parse(words, keel::general_options()).words("method") != words) std::abort();
  return 0;
}
