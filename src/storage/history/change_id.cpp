#include "storage/history/change_id.hpp"

#include <charconv>

#include <fmt/core.h>

namespace owl::history {
namespace {

constexpr std::size_t revision_digits = 16;
constexpr std::size_t index_digits = 8;
constexpr std::uint32_t end_flag = 1U << 31;

template <class Number>
bool read_hex(std::string_view digits, Number& number) {
  return std::from_chars(digits.begin(), digits.end(), number, 16).ptr == digits.end();
}

}  // namespace

std::optional<ChangeId> ChangeId::parse(std::string_view hex) {
  store::Revision revision = 0;
  std::uint32_t index = 0;
  if (hex.size() != revision_digits + index_digits ||
      !read_hex(hex.substr(0, revision_digits), revision) ||
      !read_hex(hex.substr(revision_digits), index) || revision == 0) {
    return std::nullopt;
  }
  return ChangeId{{revision, index & ~end_flag}, (index & end_flag) != 0};
}

std::string ChangeId::hex() const {
  return fmt::format("{:016x}{:08x}", position.revision, position.index | (is_end ? end_flag : 0));
}

}  // namespace owl::history
