#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "api/oada/ids.hpp"
#include "document/json/body.hpp"
#include "engine/operations/context.hpp"

// The OADA API, whichever way it is called. docs/oada.md describes it.

namespace owl::oada {

// Lists the ids of the syncs that a write has come through, with commas between.
inline constexpr std::string_view via_header = "X-OADA-Via";

struct Identity {
  std::string username;
  std::string grant;  // The key of a scoped token; empty for a login.
};

enum class Method : std::uint8_t { get, put, post, erase };

// A request to this API. An empty string stands for a header or parameter that was not sent.
struct Command {
  Method method = Method::get;
  std::vector<std::string> path;  // Decoded and unescaped, from `resources` or `bookmarks` on.
  Identity identity;
  std::string mode;
  std::string view;
  std::string if_match;
  std::string if_none_match;
  std::string ensure_link;
  std::string content_type;
  json::Body body;
  std::vector<std::string> via;  // The ids of the syncs that a write has come through.
  Revs revs = Revs::string;
  std::vector<std::string> sync_hosts;
};

// All of an answer but its body, which is the task's ops::Content.
struct Reply {
  enum class Kind : std::uint8_t { read, not_modified, written, erased };

  Kind kind = Kind::read;
  std::string id;  // Of the resource that was reached; empty for a listing.
  std::int64_t rev = 0;
  std::string within;    // A JSON Pointer into that resource.
  std::string location;  // Of what was created, if that is elsewhere.
  std::string media_type;
  bool is_binary = false;
};

// The task fills in the reply.
ops::Task task_for(Command request, std::shared_ptr<Reply> reply);

// The position of a watch in its resource's changes.
struct Watch {
  std::string id;
  std::int64_t rev = 0;
  std::vector<std::string> changes;  // The change arrays that the last task found, as JSON.
  bool has_more = false;
};

// Advances a watch by a bounded number of revs. Fails if the caller may no longer read the
// resource.
ops::Task task_for(Identity identity, std::shared_ptr<Watch> watch);

bool is_json_type(std::string_view content_type);

}  // namespace owl::oada
