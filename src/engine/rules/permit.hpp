#pragma once

#include <compare>
#include <memory>
#include <string>
#include <string_view>

#include "engine/rules/dependency.hpp"
#include "engine/rules/principal.hpp"
#include "engine/rules/rules.hpp"

namespace owl::rules {

// The rules that are in force in one database. Either may be null.
struct RuleSets {
  RulesRef file;
  RulesRef definition;
};

// What the rules let one user do in one database. Every access to data is checked here, and no
// code outside this folder applies a rule.
//
// A method with a `reader` makes the lookups of `if` through it, and fails if the reader does. A
// refusal has the same message whether or not the resource exists. A filter that is too costly on a
// document denies access.
// Immutable and cheap to copy: any number of threads may use it at once.
class Permit {
 public:
  // Which paths below a scope matter.
  enum class Reach : bool { children, descendants };

  // Allows everything, as a server without rules does.
  Permit() = default;
  // Allows only what one of the rules allows.
  Permit(RuleSets rules, Principal principal);

  bool allows_everything() const { return bound_ == nullptr; }
  const Rules* file_rules() const;
  // Whether an answer may depend on the reader.
  bool has_lookups() const;

  // Checks one right. `stored` is null if the resource does not exist; the check then passes only
  // if the user may learn that it is absent.
  Status require(Right right, const store::Path& path, const store::Version* stored,
                 const store::Reader& reader) const;
  // Checks an update of `stored` to this text or, if `stored` is null, a creation. Only this method
  // applies `check`, `immutable` and `editable`, so every write of a text must call it.
  Status require_put(const store::Path& path, const store::Version* stored, std::string_view text,
                     const store::Reader& reader) const;
  // A patch also needs the right to read, since whether it applies reveals what is stored.
  Status require_patch(const store::Path& path, const store::Version* stored,
                       const store::Reader& reader) const;
  // These two pass if the right could be granted at this path, for some version and some text.
  Status require_some_put(const store::Path& path, const store::Reader& reader) const;
  Status require_some_read(const store::Path& path, const store::Reader& reader) const;
  // Any user may list a collection. A caller without a token may only where a public rule reaches.
  Status require_listing(const store::Path& collection) const;

  Result<bool> reads(const store::Path& path, const store::Version& document,
                     const store::Reader& reader) const {
    return bound_ == nullptr ? true : allows(Right::read, path, &document, reader);
  }
  // Whether the user may learn that a collection exists, which also reveals that its parent does.
  Result<bool> knows_of(const store::Path& collection, const store::Reader& reader) const;
  // Whether the rules grant every right, without a filter, on the database and all that it holds.
  Result<bool> has_every_right_within(const store::Path& database,
                                      const store::Reader& reader) const;

  // These decide by the path alone, without looking at any document.
  bool always_reads(const store::Path& path) const;
  bool always_reads_in(const store::Path& collection) const;
  bool always_knows_of(const store::Path& collection) const;
  bool may_read(const store::Path& path) const;
  bool may_read_below(const store::Path& path) const;
  bool has_any_right_within(const store::Path& database) const;

  // Only the rights to read at and below `scope`, with the lookups already made that are the same
  // for all of it. Users to whom the rules say the same there, such as the members of one team, get
  // equal permits, and so can share a stream's frames. It adds what the result rests on to
  // `dependencies`.
  Result<Permit> for_reading(const store::Path& scope, Reach reach, const store::Reader& reader,
                             Dependencies& dependencies) const;

  friend std::strong_ordering operator<=>(const Permit& a, const Permit& b);
  friend bool operator==(const Permit& a, const Permit& b) { return (a <=> b) == 0; }

  // A resource, as the methods above need it. Without rules they look at none, so this gives null
  // and spares the disk.
  Result<store::VersionRef> load_to_judge(const store::Path& path,
                                          const store::Reader& reader) const {
    return bound_ != nullptr ? reader.read(path) : nullptr;
  }

 private:
  struct Bound;

  // If `resource` is null, only rules without a filter count.
  Result<bool> allows(Right right, const store::Path& path, const store::Version* resource,
                      const store::Reader& reader) const;
  Result<bool> may_allow(Right right, const store::Path& path, const store::Reader& reader) const;
  Status refuse_unless(const Result<bool>& allowed, std::string_view verb,
                       const store::Path& path) const;

  std::shared_ptr<const Bound> bound_;
};

}  // namespace owl::rules
