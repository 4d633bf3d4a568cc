#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/source.hpp"
#include "engine/queries/query.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

// Server-sent events. All data is JSON on one line, so a user's text cannot break out of a frame.

namespace owl::streams {

using EventId = std::optional<std::uint64_t>;
inline constexpr EventId no_id;

// One row of an aggregate, as its events show it.
struct AggregateRow {
  std::string key;  // Rows are in order of it.
  std::string group;
  std::string text;
};
using AggregateRowsRef = std::shared_ptr<const std::vector<AggregateRow>>;

// The events of one or more commits, serialised once for all their watchers.
struct Frames {
  SharedBytes bytes;
  std::size_t largest_commit = 0;  // The bytes of the commit that takes the most.
  std::size_t topic = 0;           // Lets a watcher of many paths tell them apart.
  AggregateRowsRef rows;  // If set, there are no events: these are what a new watcher awaits.
};

// A hash, so two paths may have the same topic.
inline std::size_t topic_of(const store::Path& anchor) {
  return std::hash<std::string>()(anchor.to_string());
}

inline constexpr std::string_view keep_alive_comment = ": keep-alive\n\n";

void append_update(std::string& out, const store::Path& path, const store::Version& document,
                   const queries::Query& query, EventId id);
void append_delete(std::string& out, const store::Path& path, EventId id);
void append_row_update(std::string& out, std::string_view row, EventId id);
void append_row_delete(std::string& out, std::string_view group, EventId id);
// Gives a client an id to resume from, without an event.
std::string id_frame(std::uint64_t id);
// A comment that says why the server is ending the stream.
std::string closing_comment(std::string_view cause);
// Tells a client to forget what it has, since a snapshot follows.
std::string reset_frame(store::Revision revision);
// Tells a client that it is up to date.
void append_ready(std::string& out, store::Revision revision);

}  // namespace owl::streams
