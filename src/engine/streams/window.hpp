#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "engine/queries/results.hpp"
#include "engine/streams/change_matcher.hpp"

namespace owl::streams {

// The first `limit` rows of a live query, kept current. A change costs O(log limit).
//
// It holds spare rows beyond those that it shows, so that a row that leaves is replaced from
// memory. Only when those run out does it search again, in the snapshot of that very commit.
// For each commit, call `add` with its changes; then `refill` and `search` if it needs them; and
// then `events` and `end_commit`.
// Invariant: it holds every document that the view shows at or before its frontier.
// Thread safety: one thread at a time.
class Window {
 public:
  using SnapshotRef = std::shared_ptr<const store::Snapshot>;

  // It starts out searching. The indexes must outlive it.
  Window(View view, SnapshotRef start, bool collection_exists, const queries::Indexes& indexes);

  // After `would_block()`, it may be called again with the same change.
  Status add(const store::Change& change, CommitContext& context);

  bool needs_refill() const { return shown_.size() < limit() && frontier_ && !is_searching(); }
  void refill(SnapshotRef snapshot) { to_search_ = std::move(snapshot); }
  bool is_searching() const { return to_search_ || search_; }
  // Does one slice of the search.
  Status search();

  // Deletes come first, so that a client never has more than the limit. They last until the next
  // call of any method. `snapshot` is from before the commit of `revision`. After `would_block()`,
  // it may be called again.
  Result<std::span<const Event>> events(const store::Snapshot& snapshot, store::Revision revision);
  void end_commit();

 private:
  using Rows = std::map<std::string, queries::Row>;  // By position.

  const Target& target() const { return view_.targets().front(); }
  std::size_t limit() const { return *view_.query().limit; }
  std::size_t size() const { return shown_.size() + spare_.size(); }
  std::size_t capacity() const;

  Status add_erasure(const store::Path& path);
  void add_change_of_collection(const store::Change& change);
  void hold(queries::Row row);
  void release(const std::string& name);
  void rebalance();
  void note_entered(const queries::Row& row);
  void note_left(const queries::Row& row);
  std::vector<const queries::Row*> rows_gone() const;
  void resend_below(std::string_view name);

  View view_;
  const queries::Indexes& indexes_;
  Rows shown_;
  Rows spare_;                                    // All come after those shown.
  std::map<std::string, std::string> positions_;  // Of both, by name.
  std::optional<std::string> frontier_;           // Nullopt if it holds them all.
  bool collection_exists_;

  SnapshotRef to_search_;  // Until the search begins.
  std::optional<queries::Results> search_;
  bool is_first_search_ = true;

  // How the rows that it shows differ from those that the client has.
  std::set<std::string> entered_;                       // Positions.
  std::unordered_map<std::string, queries::Row> left_;  // By name.
  bool collection_erased_ = false;
  std::vector<Event> events_;
  std::vector<store::Path> event_paths_;
  std::vector<store::VersionRef> event_texts_;
};

}  // namespace owl::streams
