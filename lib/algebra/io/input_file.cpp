#include "algebra/io/input_file.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace keel {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t start_bytes = 512;
constexpr std::string_view gzip_signature = "\x1f\x8b";

struct ForeignKind {
  std::size_t offset;
  std::string_view signature, name, remedy;
};

constexpr std::string_view unpack = "unpack it first",
                           save_as_text = "save the matrix or vector in Matrix Market format",
                           download = "download the file itself";

constexpr ForeignKind foreign_kinds[] = {
    {257, "ustar\0"sv, "a tar archive", unpack},
    {257, "ustar  \0"sv, "a tar archive", unpack},
    {0, gzip_signature, "packed with gzip twice", unpack},
    {0, "\x1f\x9d", "packed with compress", unpack},
    {4, "1AY&SY", "packed with bzip2", unpack},
    {0, "\xfd\x37zXZ", "packed with xz", unpack},
    {0, "\x28\xb5\x2f\xfd", "packed with zstd", unpack},
    {0, "\x04\x22\x4d\x18", "packed with lz4", unpack},
    {0, "7z\xbc\xaf", "packed with 7-Zip", unpack},
    {0, "PK\x03\x04", "a zip archive, or a NumPy or Excel file", "unpack it first, or save it in Matrix Market format"},
    {0, "MATLAB 5.0 MAT-file", "a MATLAB file", save_as_text},
    {0, "MATLAB 7.3 MAT-file", "a MATLAB file", save_as_text},
    {0, "\x93NUMPY", "a NumPy array", "save it with scipy.io.mmwrite, or a vector with numpy.savetxt"},
    {0, "\x89HDF", "an HDF5 or netCDF file", save_as_text},
    {0, "CDF\x01", "a netCDF file", save_as_text},
    {0, "CDF\x02", "a netCDF file", save_as_text},
    {0, "CDF\x05", "a netCDF file", save_as_text},
    {0, "Mat Object:", "PETSc's text view of a matrix", "use PETSc's binary viewer"},
    {0, "<!DOCTYPE", "a web page", download},
    {0, "<!doctype", "a web page", download},
    {0, "<html", "a web page", download},
    {0, "version https://git-lfs", "a Git LFS pointer", download}};

void refuse_foreign_kinds(std::string_view start, const std::string& name) {
  for (const ForeignKind& kind : foreign_kinds) {
    if (!start.substr(std::min(kind.offset, start.size())).starts_with(kind.signature)) continue;
    throw Error(Status::bad_file, name, " is ", kind.name, "; ", kind.remedy);
  }
}

// Moves what fits from the front of the text to the front of the room.
std::size_t hand_over(std::string_view& text, std::span<char> room) {
  const std::size_t count = text.copy(room.data(), room.size());
  text.remove_prefix(count);
  return count;
}

}  // namespace

InputFile::InputFile(std::FILE* stream, std::string name) : stream_(stream), name_(std::move(name)) {
  start_.resize(start_bytes);
  start_.resize(read_stream(start_));
  if (start_.starts_with(gzip_signature)) {
    unread_packed_start_ = packed_start_ = start_;
    gunzip_.emplace([this](std::span<char> to) { return read_stream(to); }, name_);
    start_.resize(start_bytes);
    start_.resize(gunzip_->read(start_));
  } else if (struct stat facts{}; fstat(fileno(stream), &facts) == 0 && S_ISREG(facts.st_mode) && facts.st_size > 0) {
    size_ = facts.st_size;
  }
  unread_start_ = start_;
  refuse_foreign_kinds(start_, name_);
}

std::size_t InputFile::read_stream(std::span<char> to) {
  const std::size_t again = hand_over(unread_packed_start_, to);
  const std::size_t fresh = std::fread(to.data() + again, 1, to.size() - again, stream_);
  if (std::ferror(stream_) != 0) throw Error(Status::bad_file, "cannot read ", name_, ": ", std::strerror(errno));
  return again + fresh;
}

std::size_t InputFile::read(std::span<char> to) {
  const std::size_t again = hand_over(unread_start_, to);
  return again + (gunzip_ ? gunzip_->read(to.subspan(again)) : read_stream(to.subspan(again)));
}

void InputFile::finish() {
  char rest[start_bytes];
  while (gunzip_ && gunzip_->read(rest) > 0) {
  }
}

}  // namespace keel
