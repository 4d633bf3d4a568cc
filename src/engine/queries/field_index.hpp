#pragma once

#include <algorithm>
#include <atomic>
#include <bitset>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/index.hpp"
#include "engine/queries/scope_walk.hpp"
#include "engine/queries/subtree_sweep.hpp"
#include "index/skip_list.hpp"

namespace owl::queries {

// The documents of a scope, in order of some fields.
//
// An entry is a *key* and a document's name. The key is the document's partition, and then a part
// for each field, as in `store::key_part`. An entry stays for as long as any snapshot can see a
// version that has the key. So the entries are a superset of those of every snapshot, and a reader
// checks each against the version that its own snapshot has.
//
// A document that would be slow to enter goes on the *short list* instead, which every query
// examines. A later review gives it entries after all, unless it has too many keys.
//
// Invariant: each version that a snapshot can see has all its entries, or its name is listed. A
// name leaves the list only after its entries are in, so a reader takes the list first.
// Thread safety: any thread may call any method.
class FieldIndex final : public Index {
 public:
  // A document that has more stays on the short list.
  static constexpr std::size_t max_keys = store::max_index_keys;

  using Keys = std::vector<std::string>;  // As `store::index_keys` gives them.
  using FieldSet = std::bitset<store::IndexSpec::max_fields>;
  // Each entry leads to the revision of the newest version that has it.
  using Entries = index::SkipList<std::string, store::Revision>;

  struct Listing {
    store::Revision revision = 0;  // Of the document's last change.
    bool awaits_review = false;
    bool is_erased = false;
  };
  // By partition and name.
  using ShortList = index::SkipList<std::string, Listing>;

  FieldIndex(const store::Store& store, IndexDefinition definition, store::Revision defined_at);

  // Null for a text index.
  static std::shared_ptr<FieldIndex> from(const std::shared_ptr<Index>& index) {
    return index->spec().is_text() ? nullptr : std::static_pointer_cast<FieldIndex>(index);
  }

  const Entries& entries() const { return entries_; }
  const ShortList& short_list() const { return short_list_; }
  // The fields in which some version has had more than one value.
  FieldSet multikey() const { return multikey_.load(); }
  // About how many documents a collection's own index covers. It misses those that changed during
  // the build.
  std::size_t documents() const { return std::max<std::ptrdiff_t>(documents_, 0); }

  // The key of an entry, from a partition and one of a document's `Keys`.
  std::string entry_key(std::string_view partition, std::string_view key) const;
  // The start of an entry, up to the end of its first `fields` parts. With all, that is its key.
  std::string_view head_of(std::string_view entry, std::size_t fields) const;
  std::string_view key_of(std::string_view entry) const {
    return head_of(entry, spec().terms().size());
  }

  // Nullopt if the document has more than `limit` values, or its entries would be too large.
  std::optional<Keys> keys_of(const store::Path& path, const store::Version& document,
                              std::size_t limit = max_keys) const {
    return unless_too_large(path, store::index_keys(spec(), path.name(), document, limit));
  }
  // Each entry of a declared index repeats its document's path, which `store::index_keys` does not
  // count. So keys that come from there must pass this.
  std::optional<Keys> unless_too_large(const store::Path& path, std::optional<Keys> keys) const;

  // What the caller of `enter` must do once no snapshot is older than the change.
  struct FollowUp {
    bool forget_previous = false;
    bool review = false;
  };
  // Takes a change to one of its documents. One that comes without keys, or is on the short list
  // already, is listed.
  FollowUp enter(const store::Change& change, store::Revision revision, const Keys* keys);
  // Removes the entries of a version that no snapshot can see any more.
  void forget(const store::Path& document, store::Revision revision, const store::IndexKeys& keys);
  // Takes a document off the short list if it can. If the document has changed again, this returns
  // that revision, and must be repeated once no snapshot is older.
  std::optional<store::Revision> review(const store::Path& path);

  // It heeds only an erasure's descendants. The change itself comes through `enter`.
  Due note(const store::Change& change, store::Revision revision) override;
  void build() override;
  Due work() override;
  bool shrink() override;

 private:
  std::string partition_of(const store::Path& document) const;
  std::string listed_name(const store::Path& document) const;
  void note_multikey(const Keys& keys);
  void add_entries(const store::Path& document, const Keys& keys, store::Revision revision);
  void remove_entries(const store::Path& document, const Keys& keys, store::Revision revision);
  void add_existing(const store::Path& document, store::Revision revision,
                    const store::IndexKeys& keys);
  Status add_uncached(const std::shared_ptr<const store::Snapshot>& snapshot,
                      std::span<const store::Located> documents);

  Entries entries_;
  ShortList short_list_;
  std::atomic<std::ptrdiff_t> documents_ = 0;
  std::atomic<unsigned long> multikey_ = 0;
  SubtreeSweep sweep_;

  std::mutex building_;
  ScopeWalk to_build_;
};

}  // namespace owl::queries
