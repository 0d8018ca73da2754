#include "drivers/keel/arguments.hpp"

#include <algorithm>
#include <filesystem>

#include "base/core/error.hpp"

namespace command {
namespace {

using keel::Error;
using keel::Status;

// A file may have "=" in its name, too.
bool is_option_word(const std::string& word) {
  std::error_code ignored;
  const std::size_t equals = word.find('=');
  return equals != std::string::npos && word.find('/') > equals && !std::filesystem::exists(word, ignored);
}

}  // namespace

Arguments::Arguments(std::span<const std::string> words, std::span<const std::string_view> flags) {
  for (bool flags_ended = false; !words.empty(); words = words.subspan(1)) {
    const std::string& word = words.front();
    if (word == "--" && !flags_ended) {
      flags_ended = true;
    } else if (word.size() > 1 && word.starts_with('-') && !flags_ended) {
      take_flag(words, flags);
    } else if (is_option_word(word)) {
      options_ += (options_.empty() ? "" : " ") + word;
    } else if (!word.empty()) {
      operands_.push_back(word);
    }
  }
}

// Leaves `words` at the last one that it used.
void Arguments::take_flag(std::span<const std::string>& words, std::span<const std::string_view> flags) {
  const std::string& word = words.front();
  const std::string name = word.substr(0, word.find('='));
  const auto is_listed = [&](std::string_view flag) { return std::count(flags.begin(), flags.end(), flag) > 0; };
  std::string value;
  if (is_listed(name + "=")) {
    if (name != word) {
      value = word.substr(name.size() + 1);
    } else if (words.size() > 1 && !words[1].starts_with("--")) {
      words = words.subspan(1);
      value = words.front();
    }
    if (value.empty()) throw Error(Status::bad_argument, name, " needs a value");
    if (has(name)) throw Error(Status::bad_argument, name, " is given twice");
  } else if (!is_listed(word)) {
    std::string list;
    for (const std::string_view flag : flags) list += keel::join(flag.substr(0, flag.find('=')), ", ");
    throw Error(Status::bad_argument, "unknown flag \"", word, "\"; the flags here are ", list,
                "--help. Solver options are written key=value, without dashes");
  }
  flags_[name] = value;
}

std::optional<std::string> Arguments::value(std::string_view flag) const {
  const auto found = flags_.find(flag);
  return found == flags_.end() ? std::nullopt : std::optional(found->second);
}

const std::string& Arguments::matrix_path() const {
  if (operands_.empty()) throw Error(Status::bad_argument, "no matrix file is given; see keel --help");
  if (operands_.size() > 1) {
    throw Error(Status::bad_argument, "unexpected \"", operands_[1], "\" after the matrix file \"", operands_[0],
                "\"; a right-hand side follows --rhs, and options are written key=value");
  }
  return operands_.front();
}

void Arguments::refuse_options() const {
  if (!options_.empty()) throw Error(Status::bad_argument, "unexpected \"", options_, "\": nothing is solved here");
}

}  // namespace command
