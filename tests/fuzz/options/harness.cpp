#include <algorithm>
#include <map>
#include <optional>

#include "solvers/linear/general_options.hpp"
#include "tests/fuzz/require.hpp"

namespace {

using namespace keel;

// Lets single bytes stand for the registry's words, so that every method and option is soon reached:
// 0x80 to 0xbf name a method, and higher bytes an option of the method named last.
std::string spelt_out(std::span<const std::uint8_t> bytes) {
  std::string text;
  std::span<const Option> options;
  for (const std::uint8_t byte : bytes) {
    if (byte < 0x80 || byte == 0xff) {
      text += static_cast<char>(byte);
    } else if (byte < 0xc0) {
      const Method& method = all_methods()[(byte - 0x80) % all_methods().size()];
      text += method.name;
      options = method.options;
    } else {
      if (options.empty()) options = general_options();
      text += options[(byte - 0xc0) % options.size()].name;
    }
  }
  return text;
}

std::optional<Config> parsed(std::string_view text, std::string_view overriding = {}) {
  try {
    return Config::parse(text, general_options(), overriding);
  } catch (const Error& error) {
    require(error.status() == Status::bad_option || error.status() == Status::too_large, "a refusal's status",
            error.what());
    return std::nullopt;
  }
}

using Values = std::map<std::string, OptionValues::Entry>;

// Gathers the options at all depths by their full keys, and reads each as a method would.
void gather(const Config& config, int depth, Values& values) {
  require(depth <= Config::max_depth, "nesting is limited");
  for (const OptionValues::Entry& entry : config.entries()) {
    const Option& option = entry.option;
    values[config.key_of(option.name)] = entry;
    const bool is_open = config.is_auto(option.name);
    if (option.kind == Option::Kind::inner && !(is_open && config.method().name == "auto")) {
      const Config& inner = config.inner(option.name);
      require(!entry.given || inner.method().name == entry.value, "a slot holds the method named", entry.value);
      gather(inner, depth + 1, values);
    } else if ((option.kind == Option::Kind::integer || option.kind == Option::Kind::real) && !is_open) {
      const double value = option.kind == Option::Kind::real ? config.real(option.name) : config.integer(option.name);
      require(value >= option.low && value <= option.high, "a number is within its range", option.name);
    }
  }
}

// The last word for each key must have taken effect.
void check_in_force(const Config& config, std::string_view text) {
  Values values;
  gather(config, 0, values);
  std::map<std::string, std::string> last;
  for (const auto& [key, value] : split_options(text)) last[key] = value;
  for (const auto& [key, value] : last) {
    if (key == "method") {
      require(config.method().name == lower_case(value), "the method is the one named", value);
      continue;
    }
    require(values.contains(key) && values[key].given, "no word is ignored", key);
    OptionValues alone(std::span(&values[key].option, 1));
    const std::string_view name = values[key].option.name;
    alone.set(name, value, key);
    require(alone.word(name) == values[key].value, "the last word wins", key);
  }
}

}  // namespace

// An option string is either refused as one, or takes effect and is spelt out in words that read back to the same.
// What follows a semicolon stands for KEEL_OPTIONS.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const std::string both = spelt_out({bytes, size});
  const std::size_t cut = std::min(both.find(';'), both.size());
  const std::string text = both.substr(0, cut), overriding = both.substr(std::min(cut + 1, both.size()));
  try {
    const OptionValues flat(general_options(), text, "a list without inner methods");
    require(parsed(text).has_value(), "general options serve any method", text);
  } catch (const Error& error) {
    require(error.status() == Status::bad_option, "a refusal's status", error.what());
  }
  const std::optional<Config> config = parsed(text, overriding);
  if (!config) return 0;
  check_in_force(*config, overriding.empty() ? text : overriding);
  const std::string words = config->words("method");
  const std::optional<Config> again = parsed(words, overriding), alone = parsed("", words);
  require(again && again->words("method") == words, "overriding twice changes nothing", words);
  require(alone && alone->words("method") == words, "the words read back to the same", words);
  return 0;
}
