#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "engine/rules/pattern.hpp"

namespace owl::queries {

// A pattern for the collections of one database, such as `/*/issues/` or `/**/comments/`.
// Immutable and cheap to copy: any number of threads may use it at once.
class CollectionPattern {
 public:
  // An error's message goes on from the pattern's name: "must end with a slash".
  static Result<CollectionPattern> parse(std::string_view text,
                                         const rules::Pattern::Syntax& syntax);

  const std::string& text() const { return parsed_->text; }
  bool matches(const store::Path& collection) const;
  bool matches_parent_of(const store::Path& document) const;
  // Whether a document of a matching collection could lie below the path.
  bool may_reach_below(const store::Path& path) const;
  // Whether a matching collection can be deeper than this.
  bool has_collections_below(std::size_t depth) const {
    return parsed_->first_run || depth < parsed_->depth;
  }
  // The one name that every match has at a depth from 1, if there is such a name.
  std::optional<std::string_view> literal_at(std::size_t depth) const;
  // True only if it matches all that `other`, of the same database, does.
  bool covers(const CollectionPattern& other) const;

 private:
  struct Parsed {
    std::string text;
    rules::Pattern documents;
    std::size_t depth;                     // Of a match, unless there is a `**`.
    std::optional<std::size_t> first_run;  // The depth of the first `**`.
  };

  explicit CollectionPattern(Parsed parsed)
      : parsed_(std::make_shared<const Parsed>(std::move(parsed))) {}

  std::shared_ptr<const Parsed> parsed_;
};

// The documents that a query or an index covers: those of one collection, or those of every
// collection that matches a pattern. Within a scope, a document's *name* is its path below the
// root, such as `acme/issues/17`, so `root.child(name)` is the document in both cases.
struct Scope {
  store::Path root;  // The collection; or the database, if there is a pattern.
  std::optional<CollectionPattern> pattern;

  bool has_collection(const store::Path& collection) const {
    return pattern ? pattern->matches(collection) : collection == root;
  }
  bool has_document(const store::Path& path) const {
    return pattern ? pattern->matches_parent_of(path) : root.is_parent_of(path);
  }
  // Whether erasing the path could take documents of the scope that lie below it.
  bool may_have_below(const store::Path& path) const {
    return pattern ? pattern->may_reach_below(path) : path.contains(root);
  }
  // True only if it has every document that `other` has.
  bool covers(const Scope& other) const {
    if (!other.pattern) return has_collection(other.root);
    return pattern && root == other.root && pattern->covers(*other.pattern);
  }
};

}  // namespace owl::queries
