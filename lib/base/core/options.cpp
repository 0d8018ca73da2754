#include "base/core/options.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "base/core/error.hpp"

namespace keel {
namespace {

constexpr std::string_view blanks = " \t\r\n";
constexpr std::string_view separators = " \t\r\n,";

void skip(std::string_view& text, std::string_view characters) {
  text.remove_prefix(std::min(text.find_first_not_of(characters), text.size()));
}

std::string_view take_until(std::string_view& text, std::string_view characters) {
  const std::string_view taken = text.substr(0, text.find_first_of(characters));
  text.remove_prefix(taken.size());
  return taken;
}

std::string_view take_value(std::string_view& text, std::string_view key) {
  if (!text.starts_with('"') && !text.starts_with('\'')) return take_until(text, separators);
  const std::size_t close = text.find(text.front(), 1);
  if (close == std::string_view::npos)
    throw Error(Status::bad_option, "the value of ", key, " lacks its closing quote");
  const std::string_view value = text.substr(1, close - 1);
  text.remove_prefix(close + 1);
  return value;
}

// Reads lower-case text, in any locale, with Fortran's d exponent.
std::optional<double> option_number(std::string text) {
  std::replace(text.begin(), text.end(), 'd', 'e');
  const char* first = text.data() + (text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
  const char* last = text.data() + text.size();
  double value = 0;
  const auto [end, error] = std::from_chars(first, last, value);
  if (error != std::errc{} || end != last || !std::isfinite(value)) return std::nullopt;
  return value;
}

bool is_choice(std::string_view choices, std::string_view value) {
  for (; !choices.empty(); skip(choices, "|")) {
    if (take_until(choices, "|") == value) return true;
  }
  return false;
}

// The value as it is stored, if the option takes it.
std::optional<std::string> accepted(const Option& option, std::string_view given) {
  if (option.kind == Option::Kind::text) return std::string(given);
  std::string value = lower_case(given);
  if (option.kind == Option::Kind::inner || value == option.fallback) return value;
  if (option.kind == Option::Kind::choice) {
    if (is_choice(option.choices, value)) return value;
    if (is_choice(option.choices, "yes") && is_choice("true|.true.|on|1", value)) return "yes";
    if (is_choice(option.choices, "no") && is_choice("false|.false.|off|0", value)) return "no";
    return std::nullopt;
  }
  const std::optional<double> number = option_number(value);
  if (!number || *number < option.low || *number > option.high) return std::nullopt;
  if (option.kind == Option::Kind::integer && *number != std::floor(*number)) return std::nullopt;
  return value;
}

}  // namespace

Option Option::integer(std::string_view name, std::string_view fallback, double low, double high,
                       std::string_view help) {
  return {name, Kind::integer, fallback, help, low, std::min(high, 2147483647.0), {}};
}

Option Option::real(std::string_view name, std::string_view fallback, double low, double high, std::string_view help) {
  return {name, Kind::real, fallback, help, low, high, {}};
}

Option Option::choice(std::string_view name, std::string_view fallback, std::string_view choices,
                      std::string_view help) {
  return {name, Kind::choice, fallback, help, 0, 0, choices};
}

Option Option::flag(std::string_view name, std::string_view fallback, std::string_view help) {
  return choice(name, fallback, fallback == "auto" ? "auto|yes|no" : "yes|no", help);
}

Option Option::text(std::string_view name, std::string_view fallback, std::string_view help) {
  return {name, Kind::text, fallback, help, 0, 0, {}};
}

Option Option::inner(std::string_view name, std::string_view fallback, std::string_view help) {
  return {name, Kind::inner, fallback, help, 0, 0, {}};
}

std::string Option::valid_values() const {
  const std::string_view automatic = fallback == "auto" ? "auto or " : "";
  if (kind == Kind::integer) {
    return join(automatic, "a whole number from ", static_cast<Global>(low), " to ", static_cast<Global>(high));
  }
  if (kind == Kind::real) return join(automatic, "a number from ", low, " to ", high);
  if (kind != Kind::choice) return kind == Kind::inner ? "a method" : "text";
  std::string list;
  for (const char c : choices) list += c == '|' ? std::string(", ") : std::string(1, c);
  return list;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return lower;
}

std::vector<OptionWord> split_options(std::string_view text) {
  if (text.size() > max_option_text) {
    throw Error(Status::too_large, "the option string is longer than the limit of ", max_option_text, " characters");
  }
  std::vector<OptionWord> words;
  for (skip(text, separators); !text.empty(); skip(text, separators)) {
    const std::string_view key = take_until(text, " \t\r\n,=");
    skip(text, blanks);
    if (key.empty()) throw Error(Status::bad_option, "an option has no name before its \"=\"");
    if (!text.starts_with('=')) throw Error(Status::bad_option, "option \"", key, "\" has no value; write key=value");
    text.remove_prefix(1);
    skip(text, blanks);
    words.push_back({lower_case(key), std::string(take_value(text, key))});
  }
  return words;
}

OptionValues::OptionValues(std::span<const Option> options) { declare(options); }

OptionValues::OptionValues(std::span<const Option> options, std::string_view text, std::string_view owner) {
  declare(options);
  for (const auto& [key, value] : split_options(text)) {
    if (!declares(key)) {
      throw Error(Status::bad_option, "unknown option \"", key, "\"; ", owner, " takes: ", declared_names(""));
    }
    set(key, value, key);
  }
}

void OptionValues::declare(std::span<const Option> options) {
  for (const Option& option : options) {
    if (!declares(option.name)) entries_.push_back({option, std::string(option.fallback)});
  }
}

bool OptionValues::declares(std::string_view name) const {
  return std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) { return entry.option.name == name; });
}

std::string OptionValues::declared_names(std::string_view prefix) const {
  std::string list;
  for (const Entry& entry : entries_) list += join(list.empty() ? "" : ", ", prefix, entry.option.name);
  return list.empty() ? "no options" : list;
}

std::size_t OptionValues::position(std::string_view name) const {
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    if (entries_[k].option.name == name) return k;
  }
  throw Error(Status::internal, "option ", name, " is read but not declared");
}

void OptionValues::set(std::string_view name, std::string_view value, std::string_view key) {
  Entry& entry = entries_[position(name)];
  std::optional<std::string> stored = accepted(entry.option, value);
  if (!stored) {
    throw Error(Status::bad_option, "bad value \"", value.substr(0, 80), "\" for option ", key,
                "; it takes: ", entry.option.valid_values());
  }
  entry.value = std::move(*stored);
  entry.given = true;
}

bool OptionValues::given(std::string_view name) const { return entries_[position(name)].given; }

const std::string& OptionValues::word(std::string_view name) const { return entries_[position(name)].value; }

double OptionValues::real(std::string_view name) const {
  if (const std::optional<double> number = option_number(word(name))) return *number;
  throw Error(Status::internal, "option ", name, " is read as a number but holds ", word(name));
}

}  // namespace keel
