#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>

#include "storage/store/commit.hpp"

// The index of history: for each path, where its changes stand in the log.

namespace owl::journal {

// Where one change stands in the log.
struct LogPosition {
  store::Revision revision = 0;
  std::uint32_t index = 0;  // Among the changes of its commit.

  // Past every change of a commit.
  static LogPosition end_of(store::Revision revision) {
    return {revision, std::numeric_limits<std::uint32_t>::max()};
  }

  friend auto operator<=>(const LogPosition&, const LogPosition&) = default;
};

// Enough of a change to list it, and to find the rest.
struct HistoryEntry {
  LogPosition position;
  store::Action action = store::Action::create;
  Timestamp time = 0;
  std::string user;

  static HistoryEntry of(const store::Commit& commit, std::uint32_t index) {
    const store::Change& change = commit.changes[index];
    const store::Meta meta = change.version->meta();
    return {
        {commit.revision, index}, change.action, meta.modified_at, std::string(meta.modified_by)};
  }
};

// A path's erasures are kept apart from its writes, so that a descendant can find them without
// passing over a million updates. The numbers are stored.
enum class EntryKind : std::uint8_t { writes = 0, erasures = 1 };

inline EntryKind kind_of(store::Action action) {
  return action == store::Action::erase ? EntryKind::erasures : EntryKind::writes;
}

enum class Seek : std::uint8_t { first_after, last_before };

// Asks for the entry nearest to a position, among those of one kind and of exactly one path.
struct HistoryQuery {
  const store::Path& path;
  EntryKind kind;
  Seek seek;
  LogPosition from;
  store::Revision through;  // Later commits need not be looked at, but may be.
};

// Of two answers to one question, the nearer.
inline std::optional<HistoryEntry> nearer(Seek seek, std::optional<HistoryEntry> one,
                                          std::optional<HistoryEntry> other) {
  if (!one) return other;
  if (!other || (one->position < other->position) == (seek == Seek::first_after)) return one;
  return other;
}

}  // namespace owl::journal
