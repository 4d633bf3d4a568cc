#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"

// An id is a kind and a name, as in `resources/abc`. It is safe in a URL and in a header.

namespace owl::oada {

enum class Kind : std::uint8_t { resources, users, groups, authorizations };

// A bare name is of the first kind. Fails with Errc::invalid.
Result<std::string> parse_id(std::string_view text);
Kind kind_of(std::string_view id);
std::string_view name_of(std::string_view id);
std::string fresh_key();

// Each user's three resources have ids that follow from the user's name.
std::string user_id(std::string_view username);
std::string bookmarks_of(std::string_view user);
std::string authorizations_of(std::string_view user);
// Whether the id has the form of a user's own resource. A client can neither create nor delete such
// a resource.
bool is_personal(std::string_view id);

enum class Revs : std::uint8_t { string, integer };

// `34-k2j9x0` or `34`.
std::string rev_text(std::string_view id, std::int64_t rev, Revs form);
json::Value rev_value(std::string_view id, std::int64_t rev, Revs form);
// Takes either form.
std::optional<std::int64_t> parse_rev(std::string_view text);

}  // namespace owl::oada
