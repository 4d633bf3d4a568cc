#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace owl::http {

// Header fields in one string, laid out as HTTP/1 sends them.
class Headers {
 public:
  // Neither part may hold a line break: pass what a parser accepted, or percent-encode.
  void add(std::string_view name, std::string_view value);
  void add_all(const Headers& other) { lines_ += other.lines_; }
  // The first value under a name, in any case.
  std::optional<std::string_view> find(std::string_view name) const;
  // All the values under a name, with commas between.
  std::optional<std::string> find_list(std::string_view name) const;

  // `Name: value\r\n` for each.
  const std::string& lines() const { return lines_; }

 private:
  std::string lines_;
};

}  // namespace owl::http
