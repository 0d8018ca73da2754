#pragma once

#include <string>
#include <string_view>

// File names and messages may hold any bytes. These keep them plain text wherever they are written;
// what is not UTF-8 becomes the replacement character.
namespace command {

std::string json_string(std::string_view text);  // with its quotes
std::string xml_text(std::string_view text);
std::string terminal_text(std::string_view text);  // without control characters

[[gnu::format(printf, 1, 2)]] std::string formatted(const char* format, ...);

// Three digits and a fitting unit: "12.3 ms".
std::string duration(double seconds);

// Breaks lines at blanks, and indents each.
std::string wrapped(std::string_view text, std::size_t indent);

}  // namespace command
