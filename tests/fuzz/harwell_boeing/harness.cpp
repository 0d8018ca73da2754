#include "tests/fuzz/reading.hpp"

// The title is put in front, so that every input reaches this reader.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const std::string text = "title\n" + std::string(bytes, bytes + size);
  read_any_bytes(reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
  return 0;
}
