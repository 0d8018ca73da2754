#include "algebra/io/gunzip.hpp"

#include <algorithm>
#include <array>

#include "base/core/error.hpp"

namespace keel {
namespace {

constexpr std::size_t history_bytes = 1 << 15, batch_bytes = 1 << 18;
constexpr int longest_word = 15;
constexpr unsigned end_of_block = 256, length_symbols = 29, distance_symbols = 30;

// CRC-32, four bytes at a step: table k holds the effect of a byte that k more bytes follow.
std::uint32_t continue_checksum(std::uint32_t checksum, std::span<const char> text) {
  static constexpr auto tables = [] {
    std::array<std::array<std::uint32_t, 256>, 4> made{};
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
      std::uint32_t remainder = byte;
      for (auto& table : made) {
        for (int bit = 0; bit < 8; ++bit) remainder = remainder >> 1 ^ ((remainder & 1) != 0 ? 0xedb88320 : 0);
        table[byte] = remainder;
      }
    }
    return made;
  }();
  std::uint32_t state = ~checksum;
  for (; text.size() >= 4; text = text.subspan(4)) {
    std::uint32_t next = 0;
    for (int k = 0; k < 4; ++k) next ^= tables[3 - k][(state >> 8 * k ^ static_cast<std::uint8_t>(text[k])) & 0xff];
    state = next;
  }
  for (const char c : text) state = state >> 8 ^ tables[0][(state ^ static_cast<std::uint8_t>(c)) & 0xff];
  return ~state;
}

// Lengths and distances are coded like floating-point numbers: a symbol gives the leading bits, and the rest follow.
struct Span {
  unsigned first;
  int extra_bits;
};

Span span_of(unsigned symbol, unsigned per_doubling) {
  if (symbol < 2 * per_doubling) return {symbol, 0};
  const int extra_bits = static_cast<int>(symbol / per_doubling) - 1;
  return {(per_doubling + symbol % per_doubling) << extra_bits, extra_bits};
}

}  // namespace

void Gunzip::fail(const char* fault) const { throw Error(Status::bad_file, name_, " is a gzip file that ", fault); }

void Gunzip::refill_bits() {
  for (; bit_count_ <= 56; bit_count_ += 8) {
    if (packed_used_ == packed_.size()) {
      if (source_has_ended_) return;
      packed_.resize(history_bytes);
      packed_.resize(source_(packed_));
      packed_used_ = 0;
      source_has_ended_ = packed_.size() < history_bytes;
      if (packed_.empty()) return;
    }
    bits_ |= std::uint64_t{static_cast<std::uint8_t>(packed_[packed_used_++])} << bit_count_;
  }
}

// At most 16.
inline unsigned Gunzip::take_bits(int count) {
  if (bit_count_ < count) refill_bits();
  if (bit_count_ < count) fail("is truncated");
  const auto taken = static_cast<unsigned>(bits_ & ((1U << count) - 1));
  bits_ >>= count;
  bit_count_ -= count;
  return taken;
}

void Gunzip::skip_to_whole_byte() { take_bits(bit_count_ % 8); }

inline unsigned Gunzip::take_symbol(const Code& code) {
  if (bit_count_ < code.bits) refill_bits();
  const Code::Word word = code.table[bits_ & (code.table.size() - 1)];
  if (word.length == 0) fail(bit_count_ < code.bits ? "is truncated" : "is damaged: it has a word that is in no code");
  take_bits(word.length);
  return word.symbol;
}

// Words are numbered by length and then by symbol. They arrive with their highest bit first.
Gunzip::Code Gunzip::make_code(std::span<const std::uint8_t> lengths) const {
  Code code{*std::max_element(lengths.begin(), lengths.end()), {}};
  code.table.resize(std::size_t{1} << code.bits);
  unsigned word = 0;
  for (int length = 1; length <= code.bits; ++length, word *= 2) {
    for (std::size_t symbol = 0; symbol < lengths.size(); ++symbol) {
      if (lengths[symbol] != length) continue;
      if (word >> length != 0) fail("is damaged: a code has too many words");
      std::size_t reversed = 0;
      for (int bit = 0; bit < length; ++bit) reversed = 2 * reversed + (word >> bit & 1);
      for (; reversed < code.table.size(); reversed += std::size_t{1} << length) {
        code.table[reversed] = {static_cast<std::uint16_t>(symbol), static_cast<std::uint16_t>(length)};
      }
      ++word;
    }
  }
  return code;
}

void Gunzip::read_member_header() {
  enum Flag { header_checksum = 2, extra_field = 4, file_name = 8, comment = 16 };
  constexpr unsigned signature = 0x8b1f, deflate = 8;
  const auto skip_bytes = [&](unsigned count) {
    while (count-- > 0) take_bits(8);
  };
  if (take_bits(16) != signature) fail("has other data after its end");
  if (take_bits(8) != deflate) fail("is damaged: its method is not deflate");
  const unsigned flags = take_bits(8);
  skip_bytes(6);  // the time, the effort and the system
  if ((flags & extra_field) != 0) skip_bytes(take_bits(16));
  for (const Flag text : {file_name, comment}) {
    while ((flags & text) != 0 && take_bits(8) != 0) {
    }
  }
  if ((flags & header_checksum) != 0) skip_bytes(2);
  checksum_ = member_size_ = 0;
  next_ = Next::block;
}

void Gunzip::read_block_header() {
  enum Kind { stored, fixed_codes, own_codes };
  is_last_block_ = take_bits(1) == 1;
  const unsigned kind = take_bits(2);
  next_ = kind == stored ? Next::stored_bytes : Next::symbols;
  if (kind == stored) {
    skip_to_whole_byte();
    stored_left_ = take_bits(16);
    if ((stored_left_ ^ take_bits(16)) != 0xffff) fail("is damaged: a block has two lengths");
  } else if (kind == fixed_codes) {
    std::vector<std::uint8_t> lengths;
    for (const auto& [end, length] : {std::pair(144, 8), {256, 9}, {280, 7}, {288, 8}}) lengths.resize(end, length);
    literals_ = make_code(lengths);
    distances_ = make_code(std::vector<std::uint8_t>(distance_symbols, 5));
  } else if (kind == own_codes) {
    read_codes();
  } else {
    fail("is damaged: a block is of no known kind");
  }
}

// The lengths of the words of both codes are themselves coded, with runs.
void Gunzip::read_codes() {
  constexpr std::array<int, 19> order = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
  enum Run { of_previous = longest_word + 1, short_of_zeros, long_of_zeros };
  const unsigned literals = 257 + take_bits(5), distances = 1 + take_bits(5), listed = 4 + take_bits(4);
  std::array<std::uint8_t, order.size()> outer_lengths{};
  for (unsigned k = 0; k < listed; ++k) outer_lengths[order[k]] = take_bits(3);
  const Code outer = make_code(outer_lengths);

  std::vector<std::uint8_t> lengths;
  while (lengths.size() < literals + distances) {
    const unsigned symbol = take_symbol(outer);
    if (symbol <= longest_word) {
      lengths.push_back(symbol);
    } else if (symbol == of_previous) {
      if (lengths.empty()) fail("is damaged: a code begins with a repetition");
      const std::uint8_t previous = lengths.back();
      lengths.resize(lengths.size() + 3 + take_bits(2), previous);
    } else {
      lengths.resize(lengths.size() + (symbol == short_of_zeros ? 3 + take_bits(3) : 11 + take_bits(7)));
    }
  }
  if (lengths.size() > literals + distances) fail("is damaged: a code has too many words");
  literals_ = make_code(std::span(lengths).first(literals));
  distances_ = make_code(std::span(lengths).last(distances));
}

void Gunzip::copy_stored_bytes() {
  for (; stored_left_ > 0; --stored_left_) text_.push_back(static_cast<char>(take_bits(8)));
  next_ = is_last_block_ ? Next::trailer : Next::block;
}

void Gunzip::decode_symbols() {
  constexpr unsigned shortest_match = 3, longest_match = 258;
  while (text_.size() < history_bytes + batch_bytes) {
    const unsigned symbol = take_symbol(literals_);
    if (symbol < end_of_block) {
      text_.push_back(static_cast<char>(symbol));
      continue;
    }
    if (symbol == end_of_block) {
      next_ = is_last_block_ ? Next::trailer : Next::block;
      return;
    }
    if (symbol > end_of_block + length_symbols) fail("is damaged: a match has no length");
    const Span lengths = span_of(symbol - end_of_block - 1, 4);
    const unsigned length = symbol == end_of_block + length_symbols
                                ? longest_match
                                : shortest_match + lengths.first + take_bits(lengths.extra_bits);
    const Span distances = span_of(take_symbol(distances_), 2);
    const std::size_t distance = 1 + distances.first + take_bits(distances.extra_bits);
    if (distance > std::min(text_.size(), history_bytes)) fail("is damaged: a match lies before the start");
    for (unsigned k = 0; k < length; ++k) text_.push_back(text_[text_.size() - distance]);
  }
}

// Further members may follow, as after `cat`, and so may zeros, as on a tape.
void Gunzip::check_trailer() {
  skip_to_whole_byte();
  for (const std::uint32_t expected : {checksum_, member_size_}) {
    const std::uint32_t low = take_bits(16);
    if ((low | take_bits(16) << 16) != expected) fail("is damaged: its checksum is wrong");
  }
  for (refill_bits(); bit_count_ > 0 && (bits_ & 0xff) == 0; refill_bits()) take_bits(8);
  next_ = bit_count_ > 0 ? Next::member : Next::nothing;
}

// For when all of text_ has been handed out. It takes one step, which may yield no text.
void Gunzip::unpack_more() {
  if (text_.size() >= history_bytes + batch_bytes) text_.erase(text_.begin(), text_.end() - history_bytes);
  handed_out_ = text_.size();
  switch (next_) {
    case Next::member:
      return read_member_header();
    case Next::block:
      return read_block_header();
    case Next::trailer:
      return check_trailer();
    case Next::stored_bytes:
      copy_stored_bytes();
      break;
    default:
      decode_symbols();
  }
  checksum_ = continue_checksum(checksum_, std::span(text_).subspan(handed_out_));
  member_size_ += static_cast<std::uint32_t>(text_.size() - handed_out_);
}

std::size_t Gunzip::read(std::span<char> to) {
  std::size_t done = 0;
  while (done < to.size() && next_ != Next::nothing) {
    if (handed_out_ == text_.size()) unpack_more();
    const std::size_t count = std::min(to.size() - done, text_.size() - handed_out_);
    std::copy_n(text_.data() + handed_out_, count, to.data() + done);
    handed_out_ += count;
    done += count;
  }
  return done;
}

}  // namespace keel
