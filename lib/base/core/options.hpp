#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/core/types.hpp"

namespace keel {

inline constexpr std::size_t max_option_text = 65536;

// The declaration of one option. Checking, error messages and the manual all come from it.
struct Option {
  enum class Kind { integer, real, choice, text, inner };

  std::string_view name;
  Kind kind = Kind::text;
  std::string_view fallback;  // the default; "auto" leaves a number to the method
  std::string_view help;
  double low = 0, high = 0;
  std::string_view choices;  // "a|b|c"

  static Option integer(std::string_view name, std::string_view fallback, double low, double high,
                        std::string_view help);
  static Option real(std::string_view name, std::string_view fallback, double low, double high, std::string_view help);
  static Option choice(std::string_view name, std::string_view fallback, std::string_view choices,
                       std::string_view help);
  static Option flag(std::string_view name, std::string_view fallback, std::string_view help);
  static Option text(std::string_view name, std::string_view fallback, std::string_view help);  // keeps its case
  // A slot for any method. The default may carry options: "cg maxit=5 precond=ic0".
  static Option inner(std::string_view name, std::string_view fallback, std::string_view help);

  // What it takes, in words: "a whole number from 1 to 100".
  std::string valid_values() const;
};

struct OptionWord {
  std::string key;  // in lower case
  std::string value;
};

// Splits key=value words at blanks or commas. Blanks may surround the "=", and a value may stand in quotes.
std::vector<OptionWord> split_options(std::string_view text);

std::string lower_case(std::string_view text);

// The checked values of a list of options.
class OptionValues {
 public:
  OptionValues() = default;
  explicit OptionValues(std::span<const Option> options);  // all at their defaults
  // Reads a string without inner methods. `owner` names what takes the options, for messages.
  OptionValues(std::span<const Option> options, std::string_view text, std::string_view owner);

  void declare(std::span<const Option> options);
  bool declares(std::string_view name) const;
  std::string declared_names(std::string_view prefix) const;
  // Checks and stores a value. `key` is the name as the caller spelt it, with its prefix.
  void set(std::string_view name, std::string_view value, std::string_view key);

  bool given(std::string_view name) const;
  bool is_auto(std::string_view name) const { return word(name) == "auto"; }
  const std::string& word(std::string_view name) const;
  bool flag(std::string_view name) const { return word(name) == "yes"; }
  double real(std::string_view name) const;
  int integer(std::string_view name) const { return static_cast<int>(real(name)); }

  struct Entry {
    Option option;
    std::string value;
    bool given = false;
  };
  const std::vector<Entry>& entries() const { return entries_; }

 private:
  std::size_t position(std::string_view name) const;

  std::vector<Entry> entries_;
};

}  // namespace keel
