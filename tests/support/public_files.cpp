#include "tests/support/public_files.hpp"

#include <unistd.h>

#include <cstdlib>
#include <memory>

#include "algebra/io/read.hpp"
#include "base/core/error.hpp"

namespace support {
namespace {

auto open_unpacked(const std::string& name) {
  const std::string path = public_path(name);
  if (path.empty()) throw std::runtime_error(name + " is not among the public matrices");
  std::string command = "gzip -dcf '";
  for (const char c : path) command += c == '\'' ? std::string("'\\''") : std::string(1, c);
  const auto close = [](std::FILE* pipe) { pclose(pipe); };
  std::unique_ptr<std::FILE, decltype(close)> pipe(popen((command + "'").c_str(), "r"), close);
  if (!pipe) throw std::runtime_error("gzip could not be started for " + name);
  return pipe;
}

}  // namespace

std::string public_path(const std::string& name) {
  const char* folder = std::getenv("KEEL_MATRICES");
  if (folder == nullptr || *folder == 0) return "";
  for (const char* place : {"/", "/../"}) {
    for (const char* ending : {"", ".gz"}) {
      std::string path = keel::join(folder, place, name, ending);
      if (access(path.c_str(), R_OK) == 0) return path;
    }
  }
  return "";
}

problems::CsrSystem public_system(const std::string& matrix, const std::string& right_hand_side) {
  const keel::Csr a = keel::read_matrix(open_unpacked(matrix).get(), matrix).matrix;
  problems::CsrSystem system{a.rows(),
                             {a.start.begin(), a.start.end()},
                             {a.column.begin(), a.column.end()},
                             {a.value.begin(), a.value.end()},
                             {}};
  system.b = right_hand_side.empty() ? system.multiply(problems::Values(a.rows(), 1.0))
                                     : public_vector(right_hand_side, a.rows());
  return system;
}

problems::Values public_vector(const std::string& name, std::int64_t size) {
  const auto values = keel::read_vector(open_unpacked(name).get(), name, static_cast<keel::Index>(size)).values;
  return {values.begin(), values.end()};
}

std::string public_text(const std::string& name) {
  const auto pipe = open_unpacked(name);
  std::string text;
  for (int c = 0; (c = std::getc(pipe.get())) != EOF;) text += static_cast<char>(c);
  return text;
}

}  // namespace support
