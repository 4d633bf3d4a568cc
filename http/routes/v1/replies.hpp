#pragma once

#include "engine/operations/operation.hpp"
#include "engine/operations/outcome.hpp"
#include "http/request.hpp"
#include "http/response.hpp"

namespace owl::http::routes {

// What a reply under /v1 needs to know about its request.
struct Asked {
  ops::Verb verb;
  std::shared_ptr<const ops::Selection> selection;
  const Request& request;
};

// The outcome must not be an ops::Unfinished.
Response reply(const Asked& asked, Result<ops::Outcome>& outcome);

// The head of a stream that opens at a revision.
Response subscribed(store::Revision revision, SourceRef opening);

}  // namespace owl::http::routes
