#pragma once

#include <charconv>
#include <cmath>
#include <vector>

#include "drivers/keel/text.hpp"

namespace command {

// A JSON object on one line, with its members in the order they were added.
class Json {
 public:
  template <class Value>
  Json& add(std::string_view key, const Value& value) {
    members_ += (members_.empty() ? "" : ", ") + json_string(key) + ": " + spelt(value);
    return *this;
  }

  std::string text() const { return "{" + members_ + "}"; }

 private:
  template <class Value>
  static std::string spelt(const Value& value) {
    if constexpr (std::is_same_v<Value, Json>) {
      return value.text();
    } else if constexpr (std::is_same_v<Value, bool>) {
      return value ? "true" : "false";
    } else if constexpr (std::is_arithmetic_v<Value>) {
      char digits[32];
      return std::isfinite(value) ? std::string(digits, std::to_chars(digits, digits + 32, value).ptr) : "null";
    } else {
      return json_string(value);
    }
  }

  template <class Item>
  static std::string spelt(const std::vector<Item>& items) {
    std::string list;
    for (const Item& item : items) list += (list.empty() ? "" : ", ") + spelt(item);
    return "[" + list + "]";
  }

  std::string members_;
};

}  // namespace command
