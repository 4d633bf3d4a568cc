#pragma once

#include <compare>
#include <memory>
#include <string>
#include <string_view>

#include "engine/rules/rules.hpp"
#include "storage/store/version.hpp"

namespace owl::rules {

// What the rules let one user do. Every way to the data asks here, and nothing else reads a rule.
//
// A refusal says the same whether or not the resource exists. A filter that is too costly on a
// document allows nothing.
// Immutable and cheap to copy: any number of threads may use it at once.
class Permit {
 public:
  // Allows everything, as a server without rules does.
  Permit() = default;
  Permit(RulesRef rules, std::string user);

  // Null if it allows everything.
  const Rules* rules() const;
  std::string_view user() const;

  // `stored` is null if the resource does not exist. It then passes only if the user may learn
  // that.
  Status require(Right right, const store::Path& path, const store::Version* stored) const;
  // For updating `stored` to this text or, if that is null, for creating the resource with it.
  // Only this applies a rule's `check`, so every write of a text must pass it.
  Status require_put(const store::Path& path, const store::Version* stored,
                     std::string_view text) const;
  // Whether a patch applies tells what is stored, so it takes the right to read too.
  Status require_patch(const store::Path& path, const store::Version* stored) const;
  // Passes if `require_put` would for some resource and text.
  Status require_some_put(const store::Path& path) const;

  bool reads(const store::Path& path, const store::Version& document) const {
    return bound_ == nullptr || allows(Right::read, path, &document);
  }
  // These go by paths alone.
  bool always_reads(const store::Path& path) const { return allows(Right::read, path, nullptr); }
  bool always_reads_in(const store::Path& collection) const;
  bool may_read(const store::Path& path) const;
  bool may_read_below(const store::Path& path) const;
  bool has_any_right_within(const store::Path& database) const;

  // Whether the user may learn if a collection exists, which tells that its parent does. `parent`
  // is null if that is absent or unknown.
  bool knows_of(const store::Path& collection, const store::Version* parent) const;

  // Only the rights to read in one database. Users to whom the rules say the same there get equal
  // permits, and so can share a stream's frames.
  Permit for_reading_in(const store::Path& database) const;

  friend std::strong_ordering operator<=>(const Permit& a, const Permit& b);
  friend bool operator==(const Permit& a, const Permit& b) { return (a <=> b) == 0; }

 private:
  struct Bound;

  // Without a resource, only by rules that have no filter.
  bool allows(Right right, const store::Path& path, const store::Version* resource) const;
  bool may_allow(Right right, const store::Path& path) const;
  Error refusal(std::string_view verb, const store::Path& path) const;

  std::shared_ptr<const Bound> bound_;
};

}  // namespace owl::rules
