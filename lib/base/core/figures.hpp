#pragma once

#include <algorithm>
#include <cctype>
#include <utility>

#include "base/core/error.hpp"

namespace keel {

// One line of a report.
using Figure = std::pair<std::string_view, double>;

// The figure of that name, in any letter case, found without allocating. `owner` names the reporter, for the message.
inline double find_figure(std::span<const Figure> figures, std::string_view name, std::string_view owner) {
  const auto same_letter = [](char known, unsigned char asked) { return known == std::tolower(asked); };
  for (const auto& [known, value] : figures) {
    if (std::ranges::equal(known, name, same_letter)) return value;
  }
  std::string names;
  for (const Figure& figure : figures) names += join(names.empty() ? "" : ", ", figure.first);
  throw Error(Status::bad_argument, "unknown figure \"", name.substr(0, 80), "\"; ", owner, " reports: ", names);
}

}  // namespace keel
