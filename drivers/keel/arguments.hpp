#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace command {

// The words after the subcommand.
class Arguments {
 public:
  // `flags` are those that the subcommand takes; a final "=" marks one that has a value: {"--json", "--out="}.
  Arguments(std::span<const std::string> words, std::span<const std::string_view> flags);

  bool has(std::string_view flag) const { return flags_.contains(flag); }
  std::optional<std::string> value(std::string_view flag) const;

  const std::vector<std::string>& operands() const { return operands_; }
  // The one operand of a subcommand that reads a matrix.
  const std::string& matrix_path() const;
  // The key=value words, as one option string.
  const std::string& options() const { return options_; }
  void refuse_options() const;

 private:
  void take_flag(std::span<const std::string>& words, std::span<const std::string_view> flags);

  std::map<std::string, std::string, std::less<>> flags_;
  std::vector<std::string> operands_;
  std::string options_;
};

}  // namespace command
