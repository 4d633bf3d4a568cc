#pragma once

#include <atomic>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <list>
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

class VersionHeader;
class Version;
class Stub;
using HeaderRef = boost::intrusive_ptr<const VersionHeader>;
using VersionRef = boost::intrusive_ptr<const Version>;

// What lies directly below a resource: each name leads to its newest version.
struct Children : index::SkipList<std::string, const VersionHeader*> {
  // The last commit that was linked in this list or anywhere below it, even if it then failed.
  std::atomic<Revision> last_change = 0;
  Children* outer = nullptr;  // The list that holds their parent. Null for the databases.
};
static_assert(index::OrderedIndex<Children>);

// All of one state of a resource but its text. This is what the tree holds and finds. It is either
// a whole Version, or a Stub whose text may be on disk; `load` on the store, a snapshot or a draft
// gives the Version in both cases.
// Thread safety: what its methods return never changes once it is committed, unless they say so.
class VersionHeader {
 public:
  VersionHeader(const VersionHeader&) = delete;
  VersionHeader& operator=(const VersionHeader&) = delete;

  Revision revision() const { return revision_; }
  // A tombstone stands for a deletion.
  bool is_tombstone() const { return tombstone_; }
  std::size_t text_size() const { return text_size_; }
  Meta meta() const;
  // False only if no reader of this version can find a child. It may change, to true. Ask the
  // header that the tree gave, since a Version that was loaded for it does not know.
  bool has_had_children() const { return children_.load() != nullptr; }

  // Each is null if it is of the other kind.
  const Version* as_version() const;
  const Stub* as_stub() const;
  // The version with its text, if that is in memory at this moment.
  VersionRef in_memory() const;

 protected:
  VersionHeader(std::size_t text_size, const Meta& meta, Revision revision, bool is_stub);
  ~VersionHeader() = default;

  // The user names lie right behind the object. A name that is both is kept once.
  static std::size_t size_of_names(const Meta& meta);
  static char* copy_names(const Meta& meta, char* out);
  const char* names() const;
  const char* end_of_names() const { return names() + creator_size_ + modifier_size_; }

  void mark_tombstone() { tombstone_ = true; }

 private:
  friend class Tree;
  friend void intrusive_ptr_add_ref(const VersionHeader* header);
  friend void intrusive_ptr_release(const VersionHeader* header);

  // The tree fills these in as it links the version, before any reader can reach it.
  mutable Revision revision_;
  mutable Timestamp created_at_;
  mutable Timestamp modified_at_;
  // The tree's own links, which it goes on changing.
  mutable std::atomic<const VersionHeader*> older_ = nullptr;
  mutable std::atomic<Children*> children_ = nullptr;

  mutable std::atomic<std::uint32_t> references_ = 0;
  std::uint32_t text_size_;
  std::uint32_t creator_size_ : 31;
  bool is_stub_ : 1;
  std::uint32_t modifier_size_ : 30;
  bool modifier_is_creator_ : 1;
  bool tombstone_ : 1 = false;
};

// One state of a resource, in one allocation with its user names and its text. A collection's text
// lists its indexes, and a tombstone has none.
class Version final : public VersionHeader {
 public:
  static VersionRef make(std::string_view text, const Meta& meta, Revision revision = 0);
  static VersionRef make_tombstone(const Meta& meta, Revision revision = 0);

  // Compact JSON in UTF-8.
  std::string_view text() const { return {end_of_names(), text_size()}; }

 private:
  Version(std::size_t text_size, const Meta& meta, Revision revision)
      : VersionHeader(text_size, meta, revision, false) {}
  static Version* allocate(std::string_view text, const Meta& meta, Revision revision);
};

// Stands in the tree for a version whose text the TextCache may drop. It keeps its address
// meanwhile, so drafts and sorts can tell versions apart by that.
class Stub final : public VersionHeader {
 public:
  // For a text that is on disk.
  static HeaderRef make(std::size_t text_size, const Meta& meta, Revision revision);
  // For one that is not yet: the stub holds it until the cache takes over.
  static HeaderRef make(const Version& version);

  // Null if the text is not in memory. The result lasts as long as the caller's ReadGuard.
  const Version* cached() const { return cached_.load(); }

 private:
  friend class TextCache;
  friend void intrusive_ptr_release(const VersionHeader* header);

  enum class State : std::uint8_t {
    pinned,     // Its commit is too recent for the text to be dropped.
    passing,    // In the cache's first queue, after a write or a scan.
    probation,  // There after a read of just this document.
    main,       // In its second queue.
    absent,
    ghost,     // Absent since it left probation unused. `uses_` then says when that was.
    unlinked,  // It has left the tree, and is never cached again.
  };

  Stub(std::size_t text_size, const Meta& meta, Revision revision)
      : VersionHeader(text_size, meta, revision, true) {}
  ~Stub();
  static Stub* allocate(std::size_t text_size, const Meta& meta, Revision revision);

  mutable std::atomic<const Version*> cached_ = nullptr;  // Holds a reference.
  // The cache's lock guards these two.
  mutable std::list<const Stub*>::iterator place_;
  mutable State state_ = State::absent;
  mutable std::atomic<std::uint8_t> uses_ = 0;

 public:
  // Where the user names start. They fill the padding at the object's end.
  static constexpr std::size_t names_offset =
      sizeof(VersionHeader) + sizeof(cached_) + sizeof(place_) + sizeof(state_) + sizeof(uses_);
};

// Tells the committed versions of one resource apart without holding them. A deposed leader's
// pending revision is given out again, so the revision alone would not.
struct VersionId {
  // All zeros for null.
  static VersionId of(const VersionHeader* header) {
    return header != nullptr ? VersionId{header->revision(), header->meta().modified_at}
                             : VersionId{};
  }

  friend auto operator<=>(const VersionId&, const VersionId&) = default;

  Revision revision = 0;
  Timestamp time = 0;
};

// Gives up a reference that readers reach without a lock, once none can be about to take its own.
// It does nothing for null.
void retire_reference(const VersionHeader* header);

inline const Version* VersionHeader::as_version() const {
  return is_stub_ ? nullptr : static_cast<const Version*>(this);
}

inline const Stub* VersionHeader::as_stub() const {
  return is_stub_ ? static_cast<const Stub*>(this) : nullptr;
}

inline const char* VersionHeader::names() const {
  return reinterpret_cast<const char*>(this) + (is_stub_ ? Stub::names_offset : sizeof(Version));
}

}  // namespace owl::store
