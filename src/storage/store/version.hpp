#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

#include <boost/smart_ptr/intrusive_ptr.hpp>

#include "base/clock.hpp"
#include "index/skip_list.hpp"

namespace owl::store {

// The number of a commit. Revisions only grow, and stay below 2^53.
using Revision = std::uint64_t;

// Stands in a Meta for the time that the commit will be given.
inline constexpr Timestamp commit_time = std::numeric_limits<Timestamp>::min();

struct Meta {
  std::string_view created_by;
  std::string_view modified_by;
  Timestamp created_at = commit_time;
  Timestamp modified_at = commit_time;
};

class Version;
using VersionRef = boost::intrusive_ptr<const Version>;

// What lies directly below a resource: each name leads to its newest version.
struct Children : index::SkipList<std::string, const Version*> {
  // The last commit that was linked in this list or anywhere below it, even if it then failed.
  std::atomic<Revision> last_change = 0;
  Children* outer = nullptr;  // The list that holds their parent. Null for the databases.
};
static_assert(index::OrderedIndex<Children>);

// One state of a resource, in one allocation with its text and user names. A collection's
// version has no text, and a tombstone stands for a deletion.
// Thread safety: what its methods return never changes once it is committed.
class Version {
 public:
  static VersionRef make(std::string_view text, const Meta& meta, Revision revision = 0);
  static VersionRef make_tombstone(const Meta& meta, Revision revision = 0);

  Version(const Version&) = delete;
  Version& operator=(const Version&) = delete;

  Revision revision() const { return revision_; }
  bool is_tombstone() const { return tombstone_; }
  // Compact JSON in UTF-8.
  std::string_view text() const { return {bytes(), text_size_}; }
  Meta meta() const;
  // False only if no reader of this version can find a child. It alone may change, to true.
  bool has_had_children() const { return children_.load() != nullptr; }

 private:
  friend class Tree;
  friend void intrusive_ptr_add_ref(const Version* version);
  friend void intrusive_ptr_release(const Version* version);

  Version() = default;
  static VersionRef allocate(std::string_view text, const Meta& meta, Revision revision,
                             bool tombstone);
  const char* bytes() const { return reinterpret_cast<const char*>(this + 1); }

  // The tree fills these in as it links the version, before any reader can reach it.
  mutable Revision revision_ = 0;
  mutable Timestamp created_at_ = 0;
  mutable Timestamp modified_at_ = 0;
  // The tree's own links, which it goes on changing.
  mutable std::atomic<const Version*> older_ = nullptr;
  mutable std::atomic<Children*> children_ = nullptr;

  mutable std::atomic<std::uint32_t> references_ = 0;
  std::uint32_t text_size_ = 0;
  std::uint32_t creator_size_ = 0;
  std::uint32_t modifier_size_ : 31 = 0;
  bool tombstone_ : 1 = false;
};

}  // namespace owl::store
