#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/source.hpp"
#include "engine/streams/change_matcher.hpp"
#include "engine/streams/frames.hpp"
#include "engine/streams/view_scan.hpp"

namespace owl::streams {

// The events that take a watcher from one permit to another: updates for the documents that it
// gains or that have changed, and deletes for those that it loses.
class Difference final : public Source {
 public:
  // It scans what is watched within `scopes`, of which none contains another. `first` are the
  // events for all that it does not scan, deletions among them. If the view's ids are revisions,
  // only the last event has the id.
  Difference(ViewAt before, ViewAt after, std::span<const store::Path> scopes,
             std::span<const Event> first, EventId id);

  bool blocks() const override { return true; }
  Result<Slice> next() override;

 private:
  Status scan();
  Status compare(const store::Path& path, const store::Version& document);
  // A null document is a delete.
  void add_event(store::Path path, const store::Version* document);
  void flush_held(EventId id);

  ViewAt before_;
  ViewAt after_;
  EventId id_;
  std::vector<ViewScan> scans_;        // The next is at the back.
  std::vector<store::Path> lost_;      // A delete took away all below each.
  std::optional<FoundDocument> held_;  // The latest event, which may turn out to be the last.
  std::string frames_;
};

}  // namespace owl::streams
