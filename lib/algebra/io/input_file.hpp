#pragma once

#include <cstdio>
#include <optional>

#include "algebra/io/gunzip.hpp"
#include "base/core/error.hpp"
#include "base/core/types.hpp"

namespace keel {

// The bytes of a file or pipe, unpacked if it is a gzip file. It refuses, by name, the kinds of file that users often
// have and no reader here takes.
class InputFile {
 public:
  // `name` is for messages. The stream stays the caller's.
  InputFile(std::FILE* stream, std::string name);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;

  const std::string& name() const { return name_; }
  std::string_view start() const { return start_; }     // the first few hundred bytes, which read() gives too
  std::optional<Global> size() const { return size_; }  // unknown for a pipe or a gzip file

  // Fills the span and returns its size, or less at the end of the file.
  std::size_t read(std::span<char> to);
  // For a reader that needs no more. The checksum of a gzip file comes at its end.
  void finish();

 private:
  std::size_t read_stream(std::span<char> to);

  std::FILE* stream_;
  std::string name_;
  std::optional<Global> size_;
  std::optional<Gunzip> gunzip_;
  std::string start_, packed_start_;
  std::string_view unread_start_, unread_packed_start_;
};

}  // namespace keel
