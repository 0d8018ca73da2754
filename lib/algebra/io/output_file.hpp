#pragma once

#include <string>
#include <string_view>

namespace keel {

// A file that is written whole or not at all. The text goes to a temporary file beside it, which commit() renames;
// without that, whatever had the name stays as it was. A device, a pipe or standard output is written directly.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view text);
  void commit();

  // Throws now what writing there would throw later, before long work is spent. It leaves no trace.
  static void check(const std::string& path);

 private:
  void create_temporary();
  void flush();
  [[noreturn]] void fail() const;

  std::string path_;                // as the caller gave it
  std::string target_, temporary_;  // empty when writing directly
  std::string pending_;
  int descriptor_ = -1;
};

}  // namespace keel
