#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "document/filter/field.hpp"
#include "index/skip_list.hpp"
#include "storage/store/store.hpp"

namespace owl::queries {

// The documents of one collection, in order of one field.
//
// An entry is a key of the field, a zero byte, and a document's name. It stays for as long as any
// snapshot can see a version that has the key. So the entries are a superset of those of every
// snapshot, and a reader checks each against the version that its own snapshot has.
//
// A document that would be slow to enter goes on the *short list* instead, which every query
// examines. A later review gives it entries after all, unless it has too many keys.
//
// Invariant: each version that a snapshot can see has all its entries, or its name is listed. A
// name leaves the list only after its entries are in, so a reader takes the list first.
// Thread safety: any thread may call any method.
class FieldIndex {
 public:
  // A document that has more stays on the short list.
  static constexpr std::size_t max_keys = store::max_index_keys;

  using Keys = std::vector<std::string>;
  // Each entry leads to the revision of the newest version that has it.
  using Entries = index::SkipList<std::string, store::Revision>;

  struct Listing {
    store::Revision revision = 0;  // Of the document's last change.
    bool awaits_review = false;
    bool is_erased = false;
  };
  using ShortList = index::SkipList<std::string, Listing>;

  // `build` enters the versions up to `defined_at`. Every later change must be given to `enter`.
  FieldIndex(const store::Store& store, store::Path collection, filter::Field field,
             store::Revision defined_at);

  const store::Path& collection() const { return collection_; }
  const filter::Field& field() const { return field_; }
  store::Revision defined_at() const { return defined_at_; }
  const Entries& entries() const { return entries_; }
  const ShortList& short_list() const { return short_list_; }
  // Whether some version has had more than one entry.
  bool is_multikey() const { return multikey_; }
  // About how many documents the collection has. It misses those that changed during the build.
  std::size_t documents() const { return std::max<std::ptrdiff_t>(documents_, 0); }
  bool is_built() const { return built_; }
  bool serves(store::Revision revision) const { return built_ && revision >= built_at_; }

  // Nullopt if the document has more than `limit` values, or its entries would be too large.
  std::optional<Keys> keys_of(std::string_view name, const store::Version& document,
                              std::size_t limit = max_keys) const {
    return store::index_keys(field_, name, document, limit);
  }

  // What the caller of `enter` must do once no snapshot is older than the change.
  struct FollowUp {
    bool forget_previous = false;
    bool review = false;
  };
  // A document that comes without keys, or is on the short list already, is listed.
  FollowUp enter(const store::Change& change, store::Revision revision, const Keys* keys);
  // Removes the entries of a version that no snapshot can see any more.
  void forget(std::string_view name, store::Revision revision, const store::IndexKeys& keys);
  // Takes a document off the short list if it can. If the document has changed again, this returns
  // that revision, and must be repeated once no snapshot is older.
  std::optional<store::Revision> review(std::string_view name);

  // Does a slice of the building, which may wait for the disk or for another thread's slice.
  void build();
  // Frees a slice of an index that nobody uses any more. Returns whether some of it remains.
  bool shrink();

 private:
  void add_entries(std::string_view name, const Keys& keys, store::Revision revision);
  void remove_entries(std::string_view name, const Keys& keys, store::Revision revision);
  void add_existing(std::string_view name, store::Revision revision, const store::IndexKeys& keys);
  Status add_uncached(const std::shared_ptr<const store::Snapshot>& snapshot,
                      std::span<const store::Located> documents);

  const store::Store& store_;
  const store::Path collection_;
  const filter::Field field_;
  const store::Revision defined_at_;
  Entries entries_;
  ShortList short_list_;
  std::atomic<std::ptrdiff_t> documents_ = 0;
  std::atomic<bool> multikey_ = false;
  std::atomic<bool> built_ = false;
  store::Revision built_at_ = 0;  // Written once, before `built_`.

  std::mutex building_;
  std::string next_to_build_;
};

}  // namespace owl::queries
