#pragma once

#include <compare>
#include <memory>
#include <string>
#include <string_view>

#include "engine/rules/rules.hpp"
#include "storage/store/version.hpp"

namespace owl::rules {

// What the rules let one user do. Every access to data is checked here, and no other code reads a
// rule.
// A refusal has the same message whether or not the resource exists. A filter that is too costly on
// a document denies access.
// Immutable and cheap to copy: any number of threads may use it at once.
class Permit {
 public:
  // Allows everything, as a server without rules does.
  Permit() = default;
  Permit(RulesRef rules, std::string user);

  // Null if it allows everything.
  const Rules* rules() const;
  std::string_view user() const;

  // Checks one right. `stored` is null if the resource does not exist; the check then passes only
  // if the user may learn that it is absent.
  Status require(Right right, const store::Path& path, const store::Version* stored) const;
  // Checks an update of `stored` to this text or, if `stored` is null, a creation. Only this method
  // applies a rule's `check`, so every write of a text must call it.
  Status require_put(const store::Path& path, const store::Version* stored,
                     std::string_view text) const;
  // A patch also needs the right to read, since whether it applies reveals what is stored.
  Status require_patch(const store::Path& path, const store::Version* stored) const;
  // Passes if `require_put` could pass at this path, for some stored version and some text.
  Status require_some_put(const store::Path& path) const;

  bool reads(const store::Path& path, const store::Version& document) const {
    return bound_ == nullptr || allows(Right::read, path, &document);
  }
  // These decide by the path alone, without looking at a document.
  bool always_reads(const store::Path& path) const { return allows(Right::read, path, nullptr); }
  bool always_reads_in(const store::Path& collection) const;
  bool may_read(const store::Path& path) const;
  bool may_read_below(const store::Path& path) const;
  bool has_any_right_within(const store::Path& database) const;

  // Whether the user may learn that a collection exists, which also reveals that its parent does.
  // `parent` is null if the parent is absent or unknown.
  bool knows_of(const store::Path& collection, const store::Version* parent) const;

  // Only the rights to read in one database. Users to whom the rules say the same there get equal
  // permits, and so can share a stream's frames.
  Permit for_reading_in(const store::Path& database) const;

  friend std::strong_ordering operator<=>(const Permit& a, const Permit& b);
  friend bool operator==(const Permit& a, const Permit& b) { return (a <=> b) == 0; }

  // A resource of a snapshot or a draft, as the methods above need it. Without rules they look at
  // none, so this gives null and spares the disk.
  template <class Reader>
  Result<store::VersionRef> load_to_judge(Reader& reader, const store::Path& path) const {
    if (!bound_) return nullptr;
    return reader.load(path);
  }

 private:
  struct Bound;

  // If `resource` is null, only rules without a filter count.
  bool allows(Right right, const store::Path& path, const store::Version* resource) const;
  bool may_allow(Right right, const store::Path& path) const;
  Error refusal(std::string_view verb, const store::Path& path) const;

  std::shared_ptr<const Bound> bound_;
};

}  // namespace owl::rules
