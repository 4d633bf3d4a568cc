#pragma once

#include "api/oada/accounts.hpp"
#include "api/oada/api.hpp"
#include "api/oada/location.hpp"

namespace owl::oada {

// One attempt at one request, by a caller who has been identified and has an account.
struct Attempt {
  const Command& request;
  const ops::Context& context;
  Rows& rows;
  Access& access;
  Reply& reply;

  // Where the request's path leads. The path must name a resource, not just a kind such as /users.
  Result<Destination> destination() const;
  Status check_if_match(const Head& head) const;
  void reached(const Location& location) const;
};

// Whether an If-Match or If-None-Match header names the resource as it is.
bool tags_match(std::string_view tags, const Head& head);

// In reads.cpp.
Result<ops::Content> read(const Attempt& attempt);
// In writes.cpp. The body is the request's, if that is JSON.
Result<ops::Content> write(const Attempt& attempt, std::optional<json::Value> body);

}  // namespace owl::oada
