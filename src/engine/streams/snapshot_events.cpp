#include "engine/streams/snapshot_events.hpp"

#include <ranges>
#include <vector>

#include "base/request_context.hpp"
#include "engine/queries/row_stream.hpp"
#include "engine/streams/commit_context.hpp"
#include "storage/store/range_scan.hpp"

namespace owl::streams {
namespace {

using SnapshotRef = std::shared_ptr<const store::Snapshot>;

// Appends the events, if any, for one document.
using Append = std::function<Status(std::string&, const store::Path&, const store::Version&)>;

class ScanEvents final : public Source {
 public:
  // `append` is called on an event loop only if `blocking` forbids it to block, and then only for
  // a document of ordinary size.
  ScanEvents(const SnapshotRef& snapshot, const View& view, Blocking blocking, Append append)
      : append_(std::move(append)), always_blocks_(blocking == Blocking::allowed) {
    for (const Target& target : std::views::reverse(view.targets())) {
      scans_.emplace_back(snapshot, target.path, target.interval, view.depth() == Depth::all);
    }
  }

  bool blocks() const override { return always_blocks_ || large_.has_value(); }

  Result<Slice> next() override {
    Slice slice;
    if (const std::optional<FoundDocument> large = std::exchange(large_, std::nullopt)) {
      if (const Status appended = append_(slice.bytes, large->path, *large->document); !appended)
        return appended.error();
    } else if (const Status scanned = scan_into(slice.bytes); !scanned) {
      return scanned.error();
    }
    slice.last = scans_.empty() && !large_;
    return slice;
  }

 private:
  Status scan_into(std::string& out) {
    Status appended;
    const Status scanned = scans_.back().advance(
        slice_bytes, [&](const store::Path& path, const store::Version& document) {
          // A large document uses up the slice, so no other follows it.
          if (!queries::check_may_read(document.text().size())) {
            large_ = {path, &document};
          } else if (appended) {
            appended = append_(out, path, document);
          }
        });
    if (scanned && scans_.back().done()) scans_.pop_back();
    return scanned ? appended : scanned;
  }

  std::vector<store::RangeScan> scans_;  // The next is at the back.
  Append append_;
  bool always_blocks_;
  std::optional<FoundDocument> large_;  // Left for a worker.
};

class SearchEvents final : public Source {
 public:
  SearchEvents(const queries::Search& search, const queries::Indexes& indexes, EventId id)
      : rows_(search, indexes), collection_(search.collection), query_(search.query), id_(id) {}

  Result<Slice> next() override {
    Slice slice;
    const Status found = rows_.advance([&](std::string_view name, const store::Version& document) {
      append_update(slice.bytes, collection_.child(name), document, query_, id_);
    });
    if (!found) return found.error();
    slice.last = rows_.done();
    return slice;
  }

 private:
  queries::RowStream rows_;
  store::Path collection_;
  queries::Query query_;
  EventId id_;
};

}  // namespace

std::unique_ptr<Source> snapshot_events(const SnapshotRef& snapshot,
                                        const queries::Indexes& indexes, const View& view,
                                        EventId id) {
  if (!view.query().selects()) {
    return std::make_unique<ScanEvents>(
        snapshot, view, Blocking::forbidden,
        [view, id](std::string& out, const store::Path& path, const store::Version& document) {
          if (view.permit().reads(path, document))
            append_update(out, path, document, view.query(), id);
          return Status();
        });
  }
  const Target& target = view.targets().front();
  return std::make_unique<SearchEvents>(
      queries::Search{snapshot, target.path, target.interval, view.query(), view.permit()}, indexes,
      id);
}

std::unique_ptr<Source> difference_events(const SnapshotRef& snapshot, const View& from,
                                          const View& to, EventId id) {
  // A delete takes away all below it, which the scan meets next.
  auto append = [from, to, id, lost = std::optional<store::Path>()](
                    std::string& out, const store::Path& path,
                    const store::Version& document) mutable -> Status {
    const bool is_gained = to.permit().reads(path, document);
    const bool is_held = from.permit().reads(path, document) && !(lost && lost->contains(path));
    if (is_gained == is_held) return {};
    if (is_held && to.depth() == Depth::all) lost = path;
    const Result<bool> matches = to.query().matches(path.name(), document);
    if (!matches) return matches.error();
    if (*matches && is_gained) append_update(out, path, document, to.query(), id);
    if (*matches && !is_gained) append_delete(out, path, id);
    return {};
  };
  return std::make_unique<ScanEvents>(snapshot, to, Blocking::allowed, std::move(append));
}

}  // namespace owl::streams
