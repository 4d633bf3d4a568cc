#include "engine/streams/view.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace owl::streams {

View::View(std::vector<Target> targets, Depth depth, Ids ids, queries::Query query,
           rules::Permit permit)
    : depth_(query.from ? Depth::all : depth),
      ids_(ids),
      query_(std::move(query)),
      permit_(std::move(permit)) {
  // Whatever could cover a target sorts before it: an ancestor, or its path with no interval.
  std::ranges::sort(targets);
  anchor_ = targets.front().path;
  for (Target& target : targets) {
    const auto covers = [&](const Target& kept) {
      return kept.path == target.path || reaches(kept, target.path);
    };
    if (std::ranges::any_of(targets_, covers)) continue;
    while (!anchor_.contains(target.path)) anchor_ = anchor_.parent();
    targets_.push_back(std::move(target));
  }
}

View View::under(rules::Permit permit) const {
  View same = *this;
  same.permit_ = std::move(permit);
  return same;
}

View View::with_query(queries::Query query) const {
  View same = *this;
  same.query_ = std::move(query);
  return same;
}

View View::starting_after(std::string position) const {
  View same = *this;
  same.after_ = std::move(position);
  return same;
}

Result<bool> View::matches(const store::Path& path, const store::Version& document) const {
  Result<bool> matched = query_.matches(name_of(path), document);
  if (!matched || !*matched || after_.empty()) return matched;
  return query_.position_of(name_of(path), document) > after_;
}

Result<bool> View::shows(const store::Path& path, const store::Version& document,
                         const store::Reader& reader) const {
  const Result<bool> readable = permit_.reads(path, document, reader);
  return readable && *readable ? matches(path, document) : readable;
}

queries::Search View::search_in(std::shared_ptr<const store::Snapshot> snapshot) const {
  return {std::move(snapshot), anchor_, targets_.front().interval, query_, permit_, after_};
}

Result<std::vector<bool>> View::absent_in(const store::Reader& reader) const {
  std::vector<bool> absent;
  for (const Target& target : targets_) {
    const Result<store::HeaderRef> found = reader.find(target.path);
    if (!found) return found.error();
    absent.push_back(!*found);
  }
  return absent;
}

bool View::reaches(const Target& target, const store::Path& path) const {
  if (path.depth() <= target.path.depth() || !target.path.contains(path)) return false;
  if (query_.from) return watches(path) || watches_below(path);
  if (depth_ == Depth::one && !(path.is_document() && target.path.is_parent_of(path))) return false;
  std::string_view below = std::string_view(path.key()).substr(target.path.key().size() + 1);
  return target.interval.contains(take_until(below, '/'));
}

bool View::watches(const store::Path& path) const {
  return query_.from ? query_.from->matches_parent_of(path) : path.is_document();
}

bool View::watches_below(const store::Path& path) const {
  if (query_.from) return query_.from->may_reach_below(path);
  return path.is_collection() || depth_ == Depth::all;
}

}  // namespace owl::streams
