#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/percent.hpp"

// Browsers and curl leave brackets, braces and quotes unescaped in a query, which a strict URL
// parser refuses. So a URL here is any bytes, and only its escapes must be well formed.

namespace owl::http {

// Whether it is `.` or `..`, which clients resolve instead of sending.
inline bool is_dot_segment(std::string_view segment) {
  return segment == "." || segment == "..";
}

// The parameters of a query string, decoded, with `+` as a space.
class Query {
 public:
  struct Parameter {
    std::string name;
    std::string value;
  };

  Query() = default;
  explicit Query(std::string_view text);

  // Fails if any escape was broken. The other parameters can still be read.
  const Status& status() const { return status_; }
  // The first value under a name. An absent parameter and an empty one are alike.
  std::string_view get(std::string_view name) const;
  std::vector<std::string_view> get_all(std::string_view name) const;
  const std::vector<Parameter>& all() const { return parameters_; }
  // From the `?` on, or empty. Queries that read the same have the same text.
  std::string to_string() const;

 private:
  std::vector<Parameter> parameters_;
  Status status_;
};

}  // namespace owl::http
