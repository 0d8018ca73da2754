#include "methods/registry/config.hpp"

#include <algorithm>

#include "algebra/matrix/stencil_matrix.hpp"
#include "base/core/settings.hpp"

namespace keel {
namespace {

std::span<const Option> inner_iteration_options() {
  static const Option options[] = {
      Option::real("rtol", "1e-2", 0, 1, "The reduction of the residual at which an inner iteration stops."),
      Option::integer("maxit", "100", 1, 2e9, "The most steps that an inner iteration takes."),
  };
  return options;
}

const Method& find_method(std::string_view name, std::string_view key) {
  std::string names;
  for (const Method& method : all_methods()) {
    if (method.name == name) return method;
    names += join(names.empty() ? "" : ", ", method.name);
  }
  throw Error(Status::bad_option, "bad value \"", name.substr(0, 80), "\" for option ", key, "; it takes: ", names);
}

std::string prefix_of(std::string_view key) { return key == "method" ? "" : join(key, "."); }

std::string quoted_if_needed(const std::string& value) {
  const bool opens_with_quote = value.starts_with('"') || value.starts_with('\'');
  if (!value.empty() && !opens_with_quote && value.find_first_of(" \t\r\n,") == std::string::npos) return value;
  const char quote = value.find('"') == std::string::npos ? '"' : '\'';
  return join(quote, value, quote);
}

// The most by which a method multiplies the work of those within it, however well they converge.
double repeats_of(const Config& config) {
  if (config.method().iterates && !config.is_outermost() && config.real("rtol") == 0) return config.real("maxit");
  if (config.declares("degree")) return config.real("degree") + 1;
  const bool overlaps = config.declares("overlap") && config.declares("blocks") && config.integer("overlap") > 0;
  return overlaps && !config.is_auto("blocks") ? config.real("blocks") : 1;
}

// An automatic slot is left open, or "auto" would nest in itself for ever.
bool holds_method(const Config& config, const Option& option) {
  return option.kind == Option::Kind::inner && !(config.method().name == "auto" && config.is_auto(option.name));
}

// One large factor is the caller's choice, and its option has a range. A nest of them would never finish.
void limit_repeats(const Config& config, double product, double largest) {
  constexpr int most = 1000;
  const double own = repeats_of(config);
  product *= own;
  largest = std::max(largest, own);
  if (product > most * largest) {
    throw Error(Status::too_large, "nested degrees, fixed steps and overlapping blocks multiply the work by ", product,
                " at ", config.label(), "; the limit is ", most, " times the largest factor");
  }
  for (const Config::Entry& entry : config.entries()) {
    if (holds_method(config, entry.option)) limit_repeats(config.inner(entry.option.name), product, largest);
  }
}

}  // namespace

// The words of the option strings, and which of them a method has taken.
class Config::Words {
 public:
  enum Source { preset, caller, environment };

  struct Word {
    std::string value;
    Source source = preset;
    bool settled = false;
  };

  void add(std::string_view text, Source source, std::string_view prefix = {}) {
    for (auto& [key, value] : split_options(text)) {
      Word& word = words_[join(prefix, key)];
      if (source >= word.source) word = {std::move(value), source};
    }
  }

  const Word* take(const std::string& key) {
    const auto found = words_.find(key);
    if (found == words_.end()) return nullptr;
    found->second.settled = true;
    return &found->second;
  }

  // After a method and its inner methods have taken their words, refuses those left under its prefix.
  void refuse_leftovers(const Config& config, Source chosen_by) {
    const std::string prefix = prefix_of(config.key_);
    for (auto& [key, word] : words_) {
      if (word.settled || !key.starts_with(prefix)) continue;
      if (word.source == preset || word.source < chosen_by) continue;
      throw Error(Status::bad_option, "unknown option \"", key.substr(0, 200), "\"",
                  word.source == environment ? " in KEEL_OPTIONS" : "", "; ", config.label(),
                  " takes: ", config.is_outermost() ? "method, " : "", config.declared_names(prefix));
    }
    for (auto& [key, word] : words_) word.settled |= key.starts_with(prefix);
  }

  Source strongest_choice = preset;  // among the methods that enclose the one being read

 private:
  std::map<std::string, Word> words_;
};

Config::Config(Words& words, std::string key, std::string_view fallback, std::span<const Option> general, int depth)
    : key_(std::move(key)) {
  if (depth > max_depth) {
    throw Error(Status::too_large, "methods are nested deeper than the limit of ", max_depth, " at ", key_);
  }
  const std::string prefix = prefix_of(key_);
  const std::string_view default_name = fallback.substr(0, fallback.find(' '));
  const Words::Word* choice = words.take(key_);
  method_ = &find_method(choice != nullptr ? lower_case(choice->value) : std::string(default_name), key_);
  words.add(method_->inner_defaults, Words::preset, prefix);
  if (method_->name == default_name) words.add(fallback.substr(default_name.size()), Words::preset, prefix);

  const Words::Source enclosing_choice = words.strongest_choice;
  if (choice != nullptr) words.strongest_choice = std::max(enclosing_choice, choice->source);
  declare(method_->options);
  declare(general);
  if (method_->iterates) declare(inner_iteration_options());
  for (const Entry& entry : entries()) {
    const Option& option = entry.option;
    const std::string option_key = join(prefix, option.name);
    if (const Words::Word* word = words.take(option_key)) set(option.name, word->value, option_key);
    if (holds_method(*this, option)) inner_.push_back({words, option_key, option.fallback, {}, depth + 1});
  }
  words.refuse_leftovers(*this, words.strongest_choice);
  words.strongest_choice = enclosing_choice;
}

Config Config::parse(std::string_view text, std::span<const Option> general, std::string_view overriding) {
  Words words;
  words.add(text, Words::caller);
  words.add(overriding, Words::environment);
  Config config{words, "method", "auto", general, 0};
  limit_repeats(config, 1, 1);
  return config;
}

Config Config::inner_from(std::string_view text) {
  const std::string_view name = text.substr(0, text.find(' '));
  Words words;
  words.add(text.substr(name.size()), Words::caller, "inner.");
  return {words, "inner", name, {}, 1};
}

const Config& Config::inner(std::string_view name) const {
  const std::string key = key_of(name);
  for (const Config& config : inner_) {
    if (config.key_ == key) return config;
  }
  throw Error(Status::internal, "option ", key, " is read but not declared");
}

std::string Config::words(std::string_view key) const {
  std::string text = join(key, "=", method_->name);
  for (const Entry& entry : entries()) {
    const std::string name = join(prefix_of(key), entry.option.name);
    if (holds_method(*this, entry.option)) {
      text += join(" ", inner(entry.option.name).words(name));
    } else if (entry.given) {
      text += join(" ", name, "=", quoted_if_needed(entry.value));
    }
  }
  return text;
}

OperatorPtr Config::build(Matrix& a) const {
  using Needs = Method::Needs;
  if (settings().reproducible && !method_->reproducible) {
    throw Error(Status::unsupported, label(), " depends on how the rows are split, so it refuses reproducible=yes");
  }
  if (method_->needs == Needs::diagonal && !a.has_diagonal()) {
    throw Error(Status::unsupported, label(), " needs the diagonal, which this matrix-free operator was not given");
  }
  if (method_->needs == Needs::entries && !a.has_entries()) {
    throw Error(Status::unsupported, label(), " needs the entries of the matrix, which a matrix-free operator lacks");
  }
  if (method_->needs == Needs::stencil && dynamic_cast<StencilMatrix*>(&a) == nullptr) {
    throw Error(Status::unsupported, label(), " needs a matrix that was given as a stencil of 5 or 9 points");
  }
  if (method_->symmetric_only) require_symmetric(a, label());
  try {
    return method_->build(a, *this);
  } catch (const std::bad_alloc&) {
    throw Error(Status::out_of_memory, "out of memory in the set-up of ", label());
  }
}

}  // namespace keel
