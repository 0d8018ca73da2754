#pragma once

#include "methods/registry/method.hpp"

namespace keel {

// A method with its checked options and those of its inner methods: the factory for an operator.
class Config : public OptionValues {
 public:
  static constexpr int max_depth = 16;

  // Reads a whole option string, in which `method` names the method and `general` are further valid options.
  // Words of `overriding` win. Where they choose another method, the options meant for the old one are dropped.
  static Config parse(std::string_view text, std::span<const Option> general = {}, std::string_view overriding = {});

  // For a method's fixed choice of helper: "ic0", or "cg maxit=5 precond=ic0".
  static Config inner_from(std::string_view text);

  // Collective: the set-up.
  OperatorPtr build(Matrix& a) const;

  const Method& method() const { return *method_; }
  const Config& inner(std::string_view name) const;
  bool is_outermost() const { return key_ == "method"; }

  // As messages name it: "precond=ic0", and the full key of one of its options, "precond.shift".
  std::string label() const { return join(key_, "=", method_->name); }
  std::string key_of(std::string_view name) const { return is_outermost() ? join(name) : join(key_, ".", name); }

  // The method and the options that were given, as words that parse() reads back. `key` renames the slot.
  std::string words(std::string_view key) const;

 private:
  class Words;
  Config(Words& words, std::string key, std::string_view fallback, std::span<const Option> general, int depth);

  const Method* method_ = nullptr;
  std::string key_;
  std::vector<Config> inner_;
};

}  // namespace keel
