#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "index/lazy_free.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::store {

// The numbers are stored.
enum class Action : std::uint8_t { create = 0, update = 1, erase = 2 };

// As users know it.
inline std::string_view name_of(Action action) {
  if (action == Action::erase) return "delete";
  return action == Action::create ? "create" : "update";
}

// What the engine works out for a change before it is sequenced. The store only carries it.
struct Attachment {
  virtual ~Attachment() = default;
};

// Erasing a resource erases all that lies below it, with no change of its own for each.
struct Change {
  Action action;
  Path path;
  VersionRef version;
  // What an update or a deletion replaced. A change that was read from a journal has only the
  // number, unless the journal kept a copy, which is a whole Version. Otherwise the text can be
  // loaded for as long as a snapshot from before the change stands. In a draft, only an update has
  // the version, and none has the number.
  Revision previous_revision = 0;
  HeaderRef previous;
  // What its writer had to say of it. Only history keeps this.
  std::string note;
  std::shared_ptr<Attachment> index_keys;  // May be null. It is never stored.
  // What stands for `version` in the tree, once it is linked. Holding this pins no text.
  HeaderRef linked;
};

// A commit's last reference may die on an event loop, so a long list is freed lazily.
struct ChangeList : std::vector<Change> {
  ChangeList() = default;
  ChangeList(std::vector<Change> changes) : std::vector<Change>(std::move(changes)) {}
  ChangeList(const ChangeList&) = default;
  ChangeList(ChangeList&&) = default;
  ChangeList& operator=(const ChangeList&) = default;
  ChangeList& operator=(ChangeList&&) = default;
  ~ChangeList() { index::free_lazily<Change>(std::move(*this)); }
};

// Changes that take effect together, in order, at one revision.
struct Commit {
  Revision revision = 0;
  Timestamp time = 0;  // Never before that of an earlier commit.
  ChangeList changes;
  std::size_t cached_weight = 0;

  // Roughly the memory that it holds. For a commit from a store or a journal, it is cached.
  std::size_t weight() const { return cached_weight != 0 ? cached_weight : weigh(); }
  // For whoever makes the commit, once it has all its changes.
  void cache_weight() { cached_weight = weigh(); }

 private:
  std::size_t weigh() const {
    std::size_t bytes = 0;
    for (const Change& change : changes) {
      const Meta meta = change.version->meta();
      bytes += sizeof(Change) + sizeof(Version) + change.path.key().size() + change.note.size() +
               change.version->text().size() + meta.created_by.size() + meta.modified_by.size();
    }
    return bytes;
  }
};

using CommitRef = std::shared_ptr<const Commit>;

// Commits in order of revision.
using Batch = std::vector<CommitRef>;

}  // namespace owl::store
