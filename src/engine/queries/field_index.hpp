#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "document/filter/field.hpp"
#include "index/skip_list.hpp"
#include "storage/store/range_scan.hpp"

namespace owl::queries {

// The documents of one collection, in order of one field.
//
// An entry is a key of the field, a zero byte, and a document's name. It stays for as long as any
// snapshot can see a version that has the key. So the entries are a superset of those of every
// snapshot, and a reader checks each against the version that its own snapshot has.
// Thread safety: any thread may call any method.
class FieldIndex {
 public:
  // Each entry leads to the revision of the newest version that has it.
  using Entries = index::SkipList<std::string, store::Revision>;

  // `build` enters the documents of the snapshot. Every later version must be added.
  FieldIndex(store::Path collection, filter::Field field,
             const std::shared_ptr<const store::Snapshot>& snapshot);

  const filter::Field& field() const { return field_; }
  const Entries& entries() const { return entries_; }
  // Whether some document has had more than one key.
  bool is_multikey() const { return multikey_; }
  bool is_built() const { return built_; }
  bool serves(store::Revision revision) const {
    return built_ && !overflowed_ && revision >= first_revision_;
  }

  void add(std::string_view name, const store::Version& document);
  // No snapshot can see this version any more.
  void forget(std::string_view name, const store::Version& document);
  // Does a slice of the building, unless another thread is at it. Fails if the snapshot was
  // dropped: the index is then of no use, and must be replaced.
  Status build();

 private:
  filter::Field field_;
  Entries entries_;
  std::atomic<bool> multikey_ = false;
  std::atomic<bool> built_ = false;
  std::atomic<bool> overflowed_ = false;  // A document was left out, so queries must scan.
  store::Revision first_revision_;

  std::mutex building_;
  std::optional<store::RangeScan> unentered_;
};

}  // namespace owl::queries
