#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/index.hpp"
#include "engine/queries/scope_walk.hpp"
#include "engine/queries/text/compaction.hpp"
#include "engine/queries/text/document_indexer.hpp"

namespace owl::queries {

// Keeps an inverted index of a scope's documents in step with the store.
//
// A write only puts its document's name on the *pending list*, and `work` analyses the text later.
// An erasure that may have taken documents with it is listed as a *subtree*: its name and a slash.
//
// Invariant: if a document has changed since the snapshot from which one of its ids was indexed,
// then it has a later id, or it or a subtree above it is pending. A name leaves the list only after
// its id is in, so a reader takes the list first.
// Thread safety: any thread may call any method.
class TextIndex final : public Index {
 public:
  // Each name leads to the revision of its last change.
  using PendingList = index::SkipList<std::string, store::Revision>;

  TextIndex(const store::Store& store, IndexDefinition definition, store::Revision defined_at);

  const PendingList& pending() const { return pending_; }
  // A compaction replaces it with another. Any thread may let go of it, since `work` frees it.
  std::shared_ptr<const InvertedIndex> contents() const;

  Due note(const store::Change& change, store::Revision revision) override;
  void build() override;
  Due work() override;
  bool shrink() override;

 private:
  // The revision of a pending document that could not be read, or for which there was no room.
  // It stays on the list, so a query examines it, or fails with the cause, and does not miss it.
  static constexpr store::Revision unindexed = std::numeric_limits<store::Revision>::max();

  // An inverted index, and the document that is on its way into it.
  struct Target {
    std::shared_ptr<InvertedIndex> contents;
    DocumentIndexer indexer;
  };

  // A compaction, which then indexes again what has changed since it began.
  struct Successor {
    Target target;
    Compaction compaction;
    DocumentId next_changed;
  };

  struct ErasedSubtree {
    std::string prefix;
    store::Revision erased_at;
    std::string next_name;
  };

  // Shared with the deleters of inverted indexes, which may run after this object has gone.
  struct Unused {
    std::mutex mutex;
    std::vector<std::unique_ptr<InvertedIndex>> indexes;
  };

  Target make_target(store::Revision serves_from);
  // These three return whether the target can take another document.
  bool finish_document(Target& target, Turn& turn);
  bool index_document(Target& target, std::string_view name, const store::Snapshot& snapshot,
                      const Result<const store::Version*>& document, Turn& turn);
  bool index_again(Target& target, std::string_view name, const store::Snapshot& snapshot,
                   Turn& turn);
  void leave_pending(std::string_view name, store::Revision read_at, store::Revision mark);
  // Brings the store's count of its memory up to date.
  void charge(std::size_t bytes);
  Due drain(Turn& turn);
  void drain_subtree(const store::Snapshot& snapshot, Turn& turn);
  void compact(Turn& turn);
  // Returns whether more could be freed at once.
  bool free_unused();

  PendingList pending_;
  const std::shared_ptr<Unused> unused_ = std::make_shared<Unused>();

  std::mutex writing_;                // Guards all that follows.
  std::size_t inverted_indexes_ = 0;  // Those that are not freed yet.
  mutable std::mutex replacing_;      // Also held to replace `current_`, and by readers to copy it.
  Target current_;
  std::optional<Successor> successor_;
  ScopeWalk to_build_;
  std::string next_pending_;
  std::optional<ErasedSubtree> subtree_;
  std::size_t charged_ = 0;
};

}  // namespace owl::queries
