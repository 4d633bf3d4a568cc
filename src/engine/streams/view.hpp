#pragma once

#include <compare>
#include <cstdint>
#include <vector>

#include "engine/queries/query.hpp"
#include "engine/rules/permit.hpp"
#include "storage/store/interval.hpp"
#include "storage/store/path.hpp"

namespace owl::streams {

enum class Depth : std::uint8_t {
  one,  // A document, or the documents directly in a collection.
  all,  // And everything below.
};

enum class Ids : std::uint8_t { time, revision };

// One watched path. The interval limits the names directly in a collection.
struct Target {
  store::Path path;
  store::Interval interval;

  friend auto operator<=>(const Target&, const Target&) = default;
};

// What a stream watches, and how. Watchers with equal views are sent the very same bytes.
class View {
 public:
  View() = default;
  // The targets are in one database. Those that another one covers are dropped.
  // A query that selects needs one collection as the only target, and Depth::one.
  View(std::vector<Target> targets, Depth depth, Ids ids, queries::Query query,
       rules::Permit permit = {});

  // The same, for a user with other rights.
  View under(rules::Permit permit) const;

  // In order of path.
  const std::vector<Target>& targets() const { return targets_; }
  Depth depth() const { return depth_; }
  Ids ids() const { return ids_; }
  const queries::Query& query() const { return query_; }
  const rules::Permit& permit() const { return permit_; }
  bool has_window() const { return query_.limit.has_value(); }
  // The lowest path that has every target at or below it.
  const store::Path& anchor() const { return anchor_; }

  // Whether `path` is strictly below the target, and watched through it.
  bool reaches(const Target& target, const store::Path& path) const;
  // Whether the watcher may read a document that it watches, and the filter matches it.
  Result<bool> shows(const store::Path& path, const store::Version& document,
                     const store::Reader& reader) const;
  // Which of the targets do not exist.
  Result<std::vector<bool>> absent_in(const store::Reader& reader) const;

  friend auto operator<=>(const View&, const View&) = default;

 private:
  std::vector<Target> targets_;
  Depth depth_ = Depth::one;
  Ids ids_ = Ids::time;
  queries::Query query_;
  store::Path anchor_;
  rules::Permit permit_;
};

}  // namespace owl::streams
