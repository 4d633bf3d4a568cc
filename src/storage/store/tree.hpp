#pragma once

#include <atomic>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "storage/store/claims.hpp"
#include "storage/store/commit.hpp"
#include "storage/store/text_cache.hpp"

namespace owl::store {

// Reads at this revision see every linked version, visible or not.
inline constexpr Revision newest = std::numeric_limits<Revision>::max();

// Every resource, as skip lists of version chains. A chain runs from newest to oldest.
//
// The versions from a resource's creation to its deletion are one incarnation, and share one
// list of children. So a resource that is made again starts empty, while a reader at an older
// revision still finds the old children through the old version.
//
// Thread safety: any thread may read, inside a ReadGuard. One thread at a time may `link` or
// `unlink`, and alongside it one thread may `trim` or `sweep`; `unlink` counts as both.
class Tree {
 public:
  // What `trim` and `unlink` need to know of a linked change.
  struct Link {
    Children* siblings;
    const VersionHeader* linked;    // The change's version, or the stub that stands for it.
    const VersionHeader* replaced;  // Null for a creation. It lasts until the change is trimmed.
  };

  // Spares `link` its searches. It holds for as long as the ReadGuard in which it was found, unless
  // a resource is erased or a commit is unlinked.
  struct Hint {
    Children* siblings = nullptr;  // Null if it says nothing.
    std::optional<Children::Position> position;
  };

  Tree() = default;
  ~Tree();
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;

  // The resource as it was at a revision, or null if it did not exist.
  const VersionHeader* find(const Path& path, Revision at) const;
  // The same for several paths below `root`, as `Path::child` takes them, but faster.
  std::vector<const VersionHeader*> find_all(const Path& root,
                                             std::span<const std::string_view> names,
                                             Revision at) const;
  // Null if the resource did not exist, or has never had a child.
  const Children* children(const Path& path, Revision at) const;
  // A revision after which, up to `at`, neither the resource nor anything below it has changed. It
  // may be later than need be. It is `newest` if the resource did not exist at `at`.
  Revision last_change_within(const Path& path, Revision at) const;
  // The version of a chain that was current at a revision, or null if none or a tombstone was.
  static const VersionHeader* version_at(const VersionHeader* chain, Revision at);
  TextCache& texts() const { return texts_; }
  ClaimTable& claims() const { return claims_; }
  // The size of each resource's newest version, with its text whether that is cached or not. What
  // went with an ancestor counts until swept.
  std::size_t bytes() const { return bytes_.load(std::memory_order_relaxed); }
  // Adds to that, for memory that is kept elsewhere on the resources' account.
  void charge(std::ptrdiff_t bytes) const { bytes_ += static_cast<std::size_t>(bytes); }
  // By how much that differs once these are linked.
  std::ptrdiff_t growth_by(const std::vector<Change>& changes) const;

  // Where a change to this path would be linked.
  Hint locate(const Path& path) const;
  // Stamps the change's version, and makes it the newest. Its parent must exist.
  Link link(const Change& change, Revision revision, Timestamp time, const Hint& hint);
  // Links a version that is already stamped; nullopt if the change does not fit what is there.
  std::optional<Link> restore(const Change& change);
  // Links a new resource whose text is on disk. False if it does not fit what is there.
  bool restore(const Path& path, const VersionHeader& header);
  // Ends recovery, which does not see old deletions: any list may have changed up to `revision`.
  void recovered_through(Revision revision) { recovered_through_ = revision; }
  // Takes back the newest change. No reader may have been shown it.
  void unlink(const Change& change, const Link& link);
  // Frees what a change replaced, and lets the cache drop its own text. Changes are trimmed in the
  // order of their linking.
  void trim(const Change& change, const Link& link);
  // Frees a slice of the resources that went with an ancestor. Returns whether any remain.
  bool sweep(index::WorkSlice& slice);
  void sweep_all();

 private:
  const VersionHeader* find(std::string_view key, Revision at) const;
  Children* siblings_of(const Path& path);
  std::optional<Link> attach(Action action, const Path& path, const VersionHeader* version,
                             const Hint& hint);
  void discard(const VersionHeader* version, const VersionHeader* survivor);
  void retire(const VersionHeader* version);
  const VersionHeader* take_first(Children& list);

  mutable TextCache texts_;
  mutable ClaimTable claims_;
  Children databases_;
  Revision recovered_through_ = 0;
  mutable std::atomic<std::size_t> bytes_ = 0;
  // Lists of dead incarnations. Queueing them frees a deep tree without recursion.
  std::vector<Children*> graveyard_;
};

}  // namespace owl::store
