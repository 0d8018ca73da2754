#include <algorithm>

#include "methods/registry/method.hpp"

namespace keel {

#define KEEL_LISTED(identifier) KEEL_METHOD(identifier);
#include "method_list.inc"
#undef KEEL_LISTED

std::span<const Method> all_methods() {
  static const std::vector<Method> methods = [] {
    std::vector<Method> list;
#define KEEL_LISTED(identifier) list.push_back(identifier##_method());
#include "method_list.inc"
#undef KEEL_LISTED
    std::sort(list.begin(), list.end(), [](const Method& a, const Method& b) { return a.name < b.name; });
    return list;
  }();
  return methods;
}

}  // namespace keel
