#include "engine/streams/view_scan.hpp"

#include <utility>
#include <vector>

#include "base/source.hpp"

namespace owl::streams {
namespace {

Result<bool> may_read_in(const ViewAt& rights, const store::Path& collection) {
  const rules::Permit& permit = rights.view.permit();
  if (!permit.has_lookups()) return permit.may_read_below(collection);
  rules::Dependencies unused;
  const Result<rules::Permit> there =
      permit.for_reading(collection, rules::Permit::Reach::children, *rights.snapshot, unused);
  if (!there) return there.error();
  return there->may_read_below(collection);
}

}  // namespace

ViewScan::ViewScan(const ViewAt& watched, const Target& start, const ViewAt* earlier)
    : snapshot_(watched.snapshot), root_(start.path), texts_(snapshot_) {
  const View& view = watched.view;
  if (!view.query().from) {
    range_.emplace(snapshot_, root_, start.interval, view.depth() == Depth::all);
    return;
  }
  std::vector<ViewAt> readers{watched};
  if (earlier != nullptr) readers.push_back(*earlier);
  auto admit = [readers = std::move(readers)](const store::Path& collection) -> Result<bool> {
    for (const ViewAt& each : readers) {
      if (Result<bool> may = may_read_in(each, collection); !may || *may) return may;
    }
    return false;
  };
  walk_.emplace(queries::Scope{root_, view.query().from}, "", std::move(admit));
  is_root_pending_ = view.watches(root_);
}

Status ViewScan::visit_root(const Visit& visit) {
  const Result<store::VersionRef> document = snapshot_->load(root_, store::Use::scan);
  if (!document) return document.error();
  if (*document) visit(root_, **document);
  return {};
}

Status ViewScan::advance(const Visit& visit) {
  if (range_) return range_->advance(Source::slice_bytes, visit);
  if (std::exchange(is_root_pending_, false)) return visit_root(visit);

  queries::Turn turn(Source::slice_bytes, queries::Turn::Clock::time_point::max());
  Status loaded;
  const Status walked = walk_->advance(
      *snapshot_, turn, [&](std::string_view name, const store::VersionHeader& header) {
        const store::Path path = root_.child(name);
        const Result<const store::Version*> document =
            texts_.load(walk_->collection(), path.name(), header);
        if (!document) {
          loaded = document.error();
          return false;
        }
        turn.spend(queries::cost::document + name.size() + header.text_size());
        visit(path, **document);
        return true;
      });
  return walked ? loaded : walked;
}

}  // namespace owl::streams
