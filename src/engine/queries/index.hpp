#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "engine/queries/index_definition.hpp"
#include "storage/store/store.hpp"

namespace owl::queries {

// What the two kinds of index share: FieldIndex, and the text index.
//
// `build` enters the versions up to `defined_at`, and `note` hears of every later change, just
// before that becomes visible. A dropped index hears of no more, but running queries go on using
// it. Thread safety: any thread may call any method. Calls of `note` never overlap each other, and
// neither do calls of `work`.
class Index {
 public:
  // Asks for a call of `work` once no snapshot is older than this revision, so 0 means at once.
  // Nullopt asks for none. Of several requests only the earliest counts, and `work` must ask again.
  using Due = std::optional<store::Revision>;

  Index(const store::Store& store, IndexDefinition definition, store::Revision defined_at)
      : store_(store), definition_(std::move(definition)), defined_at_(defined_at) {}
  virtual ~Index() = default;

  const IndexDefinition& definition() const { return definition_; }
  const Scope& scope() const { return definition_.scope; }
  const store::IndexSpec& spec() const { return definition_.spec; }
  store::Revision defined_at() const { return defined_at_; }
  bool is_built() const { return built_; }
  bool serves(store::Revision revision) const { return built_ && revision >= built_at_; }

  // A change to one of its documents, or an erasure that may take some with it. This is in the
  // serial part of a commit, so it must be quick.
  virtual Due note(const store::Change& change, store::Revision revision) = 0;
  // Does a slice of the building, which may wait for the disk or for another thread's slice.
  virtual void build() = 0;
  // Does a few milliseconds of background work, on a thread that may block.
  virtual Due work() = 0;
  // Frees a slice of an index that nobody uses any more. Returns whether some of it remains.
  virtual bool shrink() = 0;

 protected:
  const store::Store& store() const { return store_; }
  // Call it once. The index then serves the snapshots from this revision on.
  void mark_built(store::Revision at) {
    built_at_ = at;
    built_ = true;
  }

 private:
  const store::Store& store_;
  const IndexDefinition definition_;
  const store::Revision defined_at_;
  std::atomic<bool> built_ = false;
  store::Revision built_at_ = 0;  // Written once, before `built_`.
};

using IndexList = std::vector<std::shared_ptr<Index>>;

}  // namespace owl::queries
