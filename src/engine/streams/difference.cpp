#include "engine/streams/difference.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

namespace owl::streams {

Difference::Difference(ViewAt before, ViewAt after, std::span<const store::Path> scopes,
                       std::span<const Event> first, EventId id)
    : before_(std::move(before)), after_(std::move(after)), id_(id) {
  const View& view = after_.view;
  for (const Target& target : std::views::reverse(view.targets())) {
    for (const store::Path& scope : std::views::reverse(scopes)) {
      if (scope.contains(target.path)) {
        scans_.emplace_back(after_, target, &before_);
      } else if (view.reaches(target, scope)) {
        scans_.emplace_back(after_, Target{scope}, &before_);
      }
    }
  }
  for (const auto& [path, document] : first) add_event(*path, document);
}

Status Difference::scan() {
  Status compared;
  const Status scanned =
      scans_.back().advance([&](const store::Path& path, const store::Version& document) {
        if (compared) compared = compare(path, document);
      });
  if (scans_.back().done()) scans_.pop_back();
  return scanned ? compared : scanned;
}

Result<Source::Slice> Difference::next() {
  if (const Status scanned = scans_.empty() ? Status() : scan(); !scanned) return scanned.error();
  if (scans_.empty()) flush_held(id_);
  return Slice{std::exchange(frames_, {}), scans_.empty()};
}

Status Difference::compare(const store::Path& path, const store::Version& document) {
  const bool is_changed = document.revision() > before_.snapshot->revision();
  const Result<store::VersionRef> earlier =
      is_changed ? before_.snapshot->load(path) : store::VersionRef(&document);
  if (!earlier) return earlier.error();
  // A scan may come to `a-b` between `a` and `a/c/d`, but never returns to a prefix that it has
  // left.
  std::erase_if(lost_,
                [&](const store::Path& each) { return !path.key().starts_with(each.key()); });
  const auto has_taken_it = [&](const store::Path& each) { return each.contains(path); };
  const bool may_be_held = *earlier && std::ranges::none_of(lost_, has_taken_it);
  const Result<bool> was_shown =
      may_be_held ? before_.view.shows(path, **earlier, *before_.snapshot) : false;
  if (!was_shown) return was_shown.error();
  const Result<bool> is_shown = after_.view.shows(path, document, *after_.snapshot);
  if (!is_shown) return is_shown.error();

  if (*is_shown && (is_changed || !*was_shown)) add_event(path, &document);
  if (*was_shown && !*is_shown) {
    add_event(path, nullptr);
    if (after_.view.watches_below(path)) lost_.push_back(path);
  }
  return {};
}

void Difference::add_event(store::Path path, const store::Version* document) {
  flush_held(after_.view.ids() == Ids::time ? id_ : no_id);
  held_ = {std::move(path), document};
}

void Difference::flush_held(EventId id) {
  const std::optional<FoundDocument> event = std::exchange(held_, std::nullopt);
  if (!event) return;
  if (event->document) {
    append_update(frames_, event->path, *event->document, after_.view.query(), id);
  } else {
    append_delete(frames_, event->path, id);
  }
}

}  // namespace owl::streams
