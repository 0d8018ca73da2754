#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

#include "io/read.hpp"

// Any bytes are either refused as a bad file, or give a well-formed matrix.
inline void read_any_bytes(const std::uint8_t* bytes, std::size_t size) {
  const auto require = [](bool holds) {
    if (!holds) std::abort();
  };
  const auto attempt = [&](const auto& read) {
    std::string text(bytes, bytes + size);
    std::FILE* stream = fmemopen(text.data(), size, "r");
    if (stream == nullptr) return;
    try {
      read(stream);
    } catch (const keel::Error& error) {
      require(error.status() == keel::Status::bad_file || error.status() == keel::Status::too_large);
    }
    std::fclose(stream);
  };
  attempt([&](std::FILE* stream) { require(keel::read_vector(stream, "b", 2).values.size() == 2); });
  attempt([&](std::FILE* stream) {
    const keel::Csr a = keel::read_matrix(stream, "A").matrix;
    require(a.start[0] == 0 && a.entries() == keel::length(a.column));
    for (keel::Index i = 0; i < a.rows(); ++i) {
      for (keel::Index k = a.start[i]; k < a.start[i + 1]; ++k) {
        require(a.column[k] > (k > a.start[i] ? a.column[k - 1] : -1) && a.column[k] < a.rows());
      }
    }
  });
}
