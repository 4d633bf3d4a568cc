#pragma once

#include <optional>
#include <string>
#include <vector>

#include "api/oada/rows.hpp"

namespace owl::oada {

// The author that is recorded for links that the server itself makes.
inline constexpr std::string_view server_author = "server";

struct Link {
  std::string source;
  Tokens at;
  std::string target;
  bool versioned = false;
  std::string author;  // A user's id.
  std::string extras;  // Its keys beside `_id` and `_rev`, as JSON; or empty.

  RowName name() const { return RowName(source).add_all(at); }
};

// `name` is the source's id followed by the link's path.
std::optional<Link> find_link(Rows& rows, const RowName& name);
// Strictly below the place.
std::vector<Link> links_below(Rows& rows, std::string_view source, const Tokens& at);
// The links that point to a resource, without their `extras`.
std::vector<Link> links_to(Rows& rows, std::string_view target);

// The place must have no link yet, or one to the same target.
void put_link(Rows& rows, const Link& link);
void erase_link(Rows& rows, const Link& link);

}  // namespace owl::oada
