#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/source.hpp"
#include "engine/streams/commit_context.hpp"
#include "engine/streams/frames.hpp"
#include "storage/store/range_scan.hpp"

namespace owl::streams {

// The events that take a watcher from one permit to another: updates for the documents that it
// gains or that have changed, and deletes for those that it loses. It scans all that is watched.
class Difference final : public Source {
 public:
  // What the watcher has, or is to have.
  struct State {
    std::shared_ptr<const store::Snapshot> snapshot;
    View view;
  };

  // `erased` are the deletions between the two snapshots that the watcher must be told of. If the
  // view's ids are revisions, only the last event has the id.
  Difference(State before, State after, std::vector<store::Path> erased, EventId id);

  bool blocks() const override { return true; }
  Result<Slice> next() override;

 private:
  Status compare(const store::Path& path, const store::Version& document);
  // A null document is a delete.
  void add_event(store::Path path, const store::Version* document);
  void flush_held(EventId id);

  State before_;
  State after_;
  EventId id_;
  std::vector<store::RangeScan> scans_;  // The next is at the back.
  std::optional<store::Path> lost_;      // A delete took away all below it.
  std::optional<FoundDocument> held_;    // The latest event, which may turn out to be the last.
  std::string frames_;
};

}  // namespace owl::streams
