#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/search.hpp"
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
  // A query that selects or aggregates needs one collection as the only target, and Depth::one.
  // With `from`, that is the database, and the view's depth becomes Depth::all.
  View(std::vector<Target> targets, Depth depth, Ids ids, queries::Query query,
       rules::Permit permit = {});

  // The same, for a user with other rights.
  View under(rules::Permit permit) const;
  // The same, with its search bound to other fields.
  View with_query(queries::Query query) const;
  // The same, with only the documents past a position in the query's order.
  View starting_after(std::string position) const;

  // In order of path.
  const std::vector<Target>& targets() const { return targets_; }
  Depth depth() const { return depth_; }
  Ids ids() const { return ids_; }
  const queries::Query& query() const { return query_; }
  const rules::Permit& permit() const { return permit_; }
  const std::string& after() const { return after_; }
  bool has_window() const { return query_.limit.has_value(); }
  // The lowest path that has every target at or below it.
  const store::Path& anchor() const { return anchor_; }

  // Whether `path` is strictly below the target, and is watched through it or may hold what is.
  bool reaches(const Target& target, const store::Path& path) const;
  // For a path that it reaches: whether that is a watched document, and whether there may be any
  // below it.
  bool watches(const store::Path& path) const;
  bool watches_below(const store::Path& path) const;
  // The name by which the query knows a watched document.
  std::string_view name_of(const store::Path& document) const {
    return query_.from ? anchor_.name_of(document) : document.name();
  }

  // Whether a watched document matches the query and lies past `after`, and whether all do.
  Result<bool> matches(const store::Path& path, const store::Version& document) const;
  bool matches_all() const { return query_.matches_all() && after_.empty(); }
  // Whether it matches, and the watcher may read it.
  Result<bool> shows(const store::Path& path, const store::Version& document,
                     const store::Reader& reader) const;
  // The search for what it shows. It must have one collection as its target.
  queries::Search search_in(std::shared_ptr<const store::Snapshot> snapshot) const;
  // Which of the targets do not exist.
  Result<std::vector<bool>> absent_in(const store::Reader& reader) const;

  friend auto operator<=>(const View&, const View&) = default;

 private:
  std::vector<Target> targets_;
  Depth depth_ = Depth::one;
  Ids ids_ = Ids::time;
  queries::Query query_;
  std::string after_;
  store::Path anchor_;
  rules::Permit permit_;
};

}  // namespace owl::streams
