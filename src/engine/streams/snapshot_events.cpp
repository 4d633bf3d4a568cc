#include "engine/streams/snapshot_events.hpp"

#include <ranges>
#include <vector>

#include "engine/queries/row_stream.hpp"
#include "engine/streams/commit_context.hpp"
#include "storage/store/range_scan.hpp"

namespace owl::streams {
namespace {

using SnapshotRef = std::shared_ptr<const store::Snapshot>;

class ScanEvents final : public Source {
 public:
  ScanEvents(SnapshotRef snapshot, View view, EventId id)
      : snapshot_(std::move(snapshot)), view_(std::move(view)), id_(id) {
    for (const Target& target : std::views::reverse(view_.targets())) {
      scans_.emplace_back(snapshot_, target.path, target.interval, view_.depth() == Depth::all);
    }
  }

  // A scan cannot go back for a document whose lookup needs the disk.
  bool blocks() const override { return view_.permit().has_lookups() || large_.has_value(); }

  Result<Slice> next() override {
    Slice slice;
    if (const std::optional<FoundDocument> large = std::exchange(large_, std::nullopt)) {
      if (const Status appended = append(slice.bytes, large->path, *large->document); !appended)
        return appended.error();
    } else if (const Status scanned = scan_into(slice.bytes); !scanned) {
      return scanned.error();
    }
    slice.last = scans_.empty() && !large_;
    return slice;
  }

 private:
  Status append(std::string& out, const store::Path& path, const store::Version& document) const {
    const Result<bool> readable = view_.permit().reads(path, document, *snapshot_);
    if (!readable) return readable.error();
    if (*readable) append_update(out, path, document, view_.query(), id_);
    return {};
  }

  Status scan_into(std::string& out) {
    Status appended;
    const Status scanned = scans_.back().advance(
        slice_bytes, [&](const store::Path& path, const store::Version& document) {
          // A large document uses up the slice, so no other follows it.
          if (!queries::check_may_read(document.text().size())) {
            large_ = {path, &document};
          } else if (appended) {
            appended = append(out, path, document);
          }
        });
    if (scanned && scans_.back().done()) scans_.pop_back();
    return scanned ? appended : scanned;
  }

  SnapshotRef snapshot_;
  View view_;
  EventId id_;
  std::vector<store::RangeScan> scans_;  // The next is at the back.
  std::optional<FoundDocument> large_;   // Left for a worker.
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
  if (!view.query().selects() && view.matches_all())
    return std::make_unique<ScanEvents>(snapshot, view, id);
  return std::make_unique<SearchEvents>(view.search_in(snapshot), indexes, id);
}

}  // namespace owl::streams
