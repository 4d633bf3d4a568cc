#include "engine/streams/view.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace owl::streams {

View::View(std::vector<Target> targets, Depth depth, Ids ids, queries::Query query,
           rules::Permit permit)
    : depth_(depth), ids_(ids), query_(std::move(query)), permit_(std::move(permit)) {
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

Result<bool> View::shows(const store::Path& path, const store::Version& document,
                         const store::Reader& reader) const {
  const Result<bool> readable = permit_.reads(path, document, reader);
  return readable && *readable ? query_.matches(path.name(), document) : readable;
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
  if (depth_ == Depth::one && !(path.is_document() && target.path.is_parent_of(path))) return false;
  std::string_view below = std::string_view(path.key()).substr(target.path.key().size() + 1);
  return target.interval.contains(take_until(below, '/'));
}

}  // namespace owl::streams
