#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace keel {

// Unpacks a gzip file (RFC 1952, with the deflate format of RFC 1951) as it is read, in a fixed amount of memory.
// A damaged or truncated file is an Error.
class Gunzip {
 public:
  // Fills the span with packed bytes and returns their number, which is less only at the end.
  using Source = std::function<std::size_t(std::span<char>)>;

  Gunzip(Source source, std::string name) : source_(std::move(source)), name_(std::move(name)) {}

  // Like a Source. The checksum has been tested once it reaches the end.
  std::size_t read(std::span<char> to);

 private:
  // A Huffman code, as a table that the next `bits` bits of the input index.
  struct Code {
    struct Word {
      std::uint16_t symbol, length;  // of length 0 where no word begins so
    };
    int bits = 0;
    std::vector<Word> table;
  };
  enum class Next { member, block, stored_bytes, symbols, trailer, nothing };

  [[noreturn]] void fail(const char* fault) const;
  void refill_bits();
  unsigned take_bits(int count);
  void skip_to_whole_byte();
  unsigned take_symbol(const Code& code);
  Code make_code(std::span<const std::uint8_t> lengths) const;

  void unpack_more();
  void read_member_header();
  void read_block_header();
  void read_codes();
  void copy_stored_bytes();
  void decode_symbols();
  void check_trailer();

  Source source_;
  std::string name_;
  std::vector<char> packed_;
  std::size_t packed_used_ = 0;
  bool source_has_ended_ = false;
  std::uint64_t bits_ = 0;
  int bit_count_ = 0;

  Next next_ = Next::member;
  bool is_last_block_ = false;
  unsigned stored_left_ = 0;
  Code literals_, distances_;

  std::vector<char> text_;  // the history that matches refer to, and then what has not been handed out
  std::size_t handed_out_ = 0;
  std::uint32_t checksum_ = 0, member_size_ = 0;
};

}  // namespace keel
