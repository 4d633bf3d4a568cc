#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace owl::http {

// Header fields in one string, laid out as HTTP/1 sends them.
class Headers {
 public:
  // Neither part may hold a line break: pass what a parser accepted, or percent-encode.
  void add(std::string_view name, std::string_view value);
  void add_all(const Headers& other);
  // The first value under a name, in any case.
  std::optional<std::string_view> find(std::string_view name) const;
  // All the values under a name, with commas between.
  std::optional<std::string> find_list(std::string_view name) const;

  template <class Visit>
  void for_each(Visit visit) const {
    for (std::string_view rest = lines_; !rest.empty();) {
      const std::size_t colon = rest.find(':');
      const std::size_t end = rest.find('\r', colon);
      visit(rest.substr(0, colon), rest.substr(colon + 2, end - colon - 2));
      rest.remove_prefix(end + 2);
    }
  }

  // `Name: value\r\n` for each.
  const std::string& lines() const { return lines_; }

 private:
  std::string lines_;
  // A Bloom filter of the names. Most lookups are for absent ones, and need not read the lines.
  std::uint64_t name_bits_ = 0;
};

}  // namespace owl::http
