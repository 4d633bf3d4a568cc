#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "engine/queries/text/dictionary.hpp"
#include "storage/store/version.hpp"

namespace owl::queries {

// How many documents there are, and how many words they have in all.
struct TextTotals {
  std::uint64_t documents = 0;
  std::uint64_t words = 0;
};

// The words of some documents, as a log that only grows. Each time that a document is indexed it
// gets the next id, and its earlier id is marked as replaced by that one. A deletion gets an id
// too. So the ids below any `end` are a state of the index that never changes, and need no lock.
// Thread safety: one thread at a time may change it. Any thread may read the ids below `size`.
class InvertedIndex {
 public:
  using CollectionId = std::uint32_t;

  // What ranking reads of every match. It is kept apart, so that more of it fits in the cache.
  struct Summary {
    Summary(std::uint32_t words, CollectionId within) : length(words), collection(within) {}

    std::atomic<DocumentId> replaced_by = no_document;  // A deletion is replaced by itself.
    const std::uint32_t length;                         // In words.
    const CollectionId collection;
  };

  struct Entry {
    std::string name;            // Within the scope of the index.
    store::Revision indexed_at;  // The snapshot that it was read from. These never descend.
    DocumentId previous;         // Of the same name.
    std::uint32_t bytes;         // About the memory that it added to the index.
    // The live documents once this one is in.
    TextTotals in_collection;
    TextTotals in_index;
  };

  struct Collection {
    explicit Collection(std::string_view start) : prefix(start) {}

    const std::string prefix;  // How its documents' names start: empty, or ending with a slash.
    Postings members;
  };

  // It has nothing to say of the snapshots before `serves_from`.
  InvertedIndex(const text::Analyzer& analyzer, store::Revision serves_from)
      : dictionary_(analyzer), serves_from_(serves_from) {}

  store::Revision serves_from() const { return serves_from_; }
  DocumentId size() const { return size_.load(); }
  const Entry& entry(DocumentId id) const { return entries_[id]; }
  const Summary& summary(DocumentId id) const { return summaries_[id]; }
  // Relaxed: a reader's `end` came from `size`, which was stored after every mark below it.
  bool is_live(DocumentId id, DocumentId end) const {
    const std::uint64_t bits = replaced_[id / 64].load(std::memory_order_relaxed);
    return ((bits >> id % 64) & 1U) == 0 ||
           summary(id).replaced_by.load(std::memory_order_relaxed) >= end;
  }
  const Dictionary& dictionary() const { return dictionary_; }
  const StableVector<Collection>& collections() const { return collections_; }
  std::optional<CollectionId> find_collection(std::string_view prefix) const {
    return collection_ids_.find(prefix);
  }
  // The newest id of each name.
  const index::SkipList<std::string, DocumentId>& names() const { return names_; }

  // The end of the ids that were indexed at or before a revision.
  DocumentId end_at(store::Revision revision) const;
  // The live id of a name among those below `end`, or `no_document`.
  DocumentId find(std::string_view name, DocumentId end) const;
  TextTotals totals(DocumentId end) const;
  // The caller holds a ReadGuard.
  TextTotals totals(DocumentId end, CollectionId collection) const;

  // Counts a word for the document that is being added, whose id is `size()`.
  void add_word(std::string_view word);
  // Ends that document. Without a length, it is a deletion.
  void add_document(std::string_view name, store::Revision indexed_at,
                    std::optional<std::uint32_t> length);
  // For a copy, which adds its documents first, and then all the postings of one word at a time.
  // The word's memory counts as that of the first document to have it.
  Postings& postings_of(std::string_view word, DocumentId first);

  // About the memory that its live documents take, and the one that is being added.
  std::size_t live_bytes() const { return live_bytes_ + added_bytes_; }
  // Whether over half of its memory is for replaced versions.
  bool is_mostly_garbage() const;
  // Frees a slice of an index that nobody uses any more. Returns whether some of it remains.
  bool shrink();

 private:
  CollectionId collection_of(std::string_view name);
  void mark_replaced(DocumentId id, DocumentId replacement);

  Dictionary dictionary_;
  const store::Revision serves_from_;
  StableVector<Summary> summaries_;
  // A bit for each id that has been replaced. It spares most postings a cache miss on the summary.
  StableVector<std::atomic<std::uint64_t>> replaced_;
  StableVector<Entry> entries_;
  index::SkipList<std::string, DocumentId> names_;
  StableVector<Collection> collections_;
  index::SkipList<std::string, CollectionId> collection_ids_;
  std::atomic<DocumentId> size_ = 0;  // It takes in an id only once all of the above have it.

  std::size_t added_bytes_ = 0;  // By the document that is being added.
  std::size_t live_bytes_ = 0;
  std::size_t dead_bytes_ = 0;
};

}  // namespace owl::queries
