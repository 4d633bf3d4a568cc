#include "http/headers.hpp"

#include <algorithm>
#include <cassert>

#include "base/text.hpp"

namespace owl::http {
namespace {

constexpr std::size_t typical_size = 256;

// The same for a name in any case.
std::uint64_t bit_of(std::string_view name) {
  const std::size_t last_letter = name.empty() ? 0 : name.back() & 0x1F;
  return std::uint64_t{1} << (name.size() * 7 + last_letter) % 64;
}

// The next value under a name. It removes the lines up to and including that one.
std::optional<std::string_view> take_value(std::string_view& lines, std::string_view name) {
  while (!lines.empty()) {
    const std::string_view line = lines.substr(0, lines.find('\r'));
    lines.remove_prefix(line.size() + 2);
    if (line.size() > name.size() && line[name.size()] == ':' &&
        equals_ignoring_case(line.substr(0, name.size()), name)) {
      return line.substr(name.size() + 2);
    }
  }
  return std::nullopt;
}

}  // namespace

void Headers::add(std::string_view name, std::string_view value) {
  assert(value.find_first_of("\r\n") == std::string_view::npos);
  if (lines_.empty()) lines_.reserve(typical_size);
  const std::size_t start = lines_.size();
  lines_.resize(start + name.size() + value.size() + 4);
  char* end = &lines_[start];
  for (const std::string_view part : {name, {": "}, value, {"\r\n"}})
    end = std::ranges::copy(part, end).out;
  name_bits_ |= bit_of(name);
}

void Headers::add_all(const Headers& other) {
  lines_ += other.lines_;
  name_bits_ |= other.name_bits_;
}

std::optional<std::string_view> Headers::find(std::string_view name) const {
  if ((name_bits_ & bit_of(name)) == 0) return std::nullopt;
  std::string_view rest = lines_;
  return take_value(rest, name);
}

std::optional<std::string> Headers::find_list(std::string_view name) const {
  std::optional<std::string> list;
  if ((name_bits_ & bit_of(name)) == 0) return list;
  for (std::string_view rest = lines_; const auto value = take_value(rest, name);) {
    list = list ? *list + ", " + std::string(*value) : std::string(*value);
  }
  return list;
}

}  // namespace owl::http
