#include "engine/queries/text/inverted_index.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "index/epoch.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t bytes_for_each_entry = 160;
// Less garbage than this is not worth a compaction.
constexpr std::size_t least_garbage_bytes = 64 << 10;
constexpr std::size_t frees_per_shrink = 4096;

template <class T>
bool pop_some(StableVector<T>& items) {
  for (std::size_t freed = 0; freed < frees_per_shrink && items.size() > 0; ++freed)
    items.pop_back();
  return items.size() > 0;
}

}  // namespace

DocumentId InvertedIndex::end_at(store::Revision revision) const {
  DocumentId low = 0;
  DocumentId high = size();
  if (high == 0 || entry(high - 1).indexed_at <= revision) return high;
  while (low < high) {
    const DocumentId middle = low + (high - low) / 2;
    if (entry(middle).indexed_at <= revision) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

DocumentId InvertedIndex::find(std::string_view name, DocumentId end) const {
  DocumentId id = names_.find(name).value_or(no_document);
  while (id != no_document && id >= end) id = entry(id).previous;
  return id != no_document && is_live(id, end) ? id : no_document;
}

TextTotals InvertedIndex::totals(DocumentId end) const {
  return end == 0 ? TextTotals() : entry(end - 1).in_index;
}

TextTotals InvertedIndex::totals(DocumentId end, CollectionId collection) const {
  const std::span<const DocumentId> ids = collections_[collection].members.view().ids;
  const auto after =
      !ids.empty() && ids.back() < end ? ids.end() : std::ranges::lower_bound(ids, end);
  return after == ids.begin() ? TextTotals() : entry(after[-1]).in_collection;
}

void InvertedIndex::add_word(std::string_view word) {
  Postings& postings = dictionary_.add(word);
  if (postings.size() == 0) added_bytes_ += Dictionary::bytes_for(word);
  postings.add(size());
}

InvertedIndex::CollectionId InvertedIndex::collection_of(std::string_view name) {
  const std::string_view prefix = name.substr(0, name.rfind('/') + 1);
  if (const std::optional<CollectionId> known = find_collection(prefix)) return *known;
  const CollectionId added = collections_.size();
  collections_.emplace_back(prefix);
  collection_ids_.upsert(prefix,
                         [&](std::string_view, const auto*) { return std::optional(added); });
  return added;
}

void InvertedIndex::mark_replaced(DocumentId id, DocumentId replacement) {
  summaries_[id].replaced_by.store(replacement, std::memory_order_relaxed);
  replaced_[id / 64].fetch_or(std::uint64_t{1} << id % 64, std::memory_order_relaxed);
}

void InvertedIndex::add_document(std::string_view name, store::Revision indexed_at,
                                 std::optional<std::uint32_t> length) {
  const index::ReadGuard guard;
  const DocumentId id = size();
  const CollectionId collection = collection_of(name);
  const std::size_t bytes = std::exchange(added_bytes_, 0) + bytes_for_each_entry +
                            2 * name.size() + Postings::bytes_each * length.value_or(0);
  (length ? live_bytes_ : dead_bytes_) += bytes;

  // The name leads to the id only once its entry can be read.
  names_.upsert(name, [&](std::string_view, const DocumentId* newest) {
    Entry added{std::string(name),
                indexed_at,
                newest ? *newest : no_document,
                static_cast<std::uint32_t>(bytes),
                totals(id, collection),
                totals(id)};
    const Summary* replaced = newest && is_live(*newest, id) ? &summary(*newest) : nullptr;
    for (TextTotals* sum : {&added.in_collection, &added.in_index}) {
      if (length) *sum = {sum->documents + 1, sum->words + *length};
      if (replaced) *sum = {sum->documents - 1, sum->words - replaced->length};
    }
    if (replaced) {
      mark_replaced(*newest, id);
      live_bytes_ -= entry(*newest).bytes;
      dead_bytes_ += entry(*newest).bytes;
    }
    collections_[collection].members.add(id);
    summaries_.emplace_back(length.value_or(0), collection);
    if (id % 64 == 0) replaced_.emplace_back(0);
    if (!length) mark_replaced(id, id);
    entries_.emplace_back(std::move(added));
    return std::optional(id);
  });
  size_.store(id + 1);
}

Postings& InvertedIndex::postings_of(std::string_view word, DocumentId first) {
  entries_[first].bytes += static_cast<std::uint32_t>(Dictionary::bytes_for(word));
  live_bytes_ += Dictionary::bytes_for(word);
  return dictionary_.add(word);
}

bool InvertedIndex::is_mostly_garbage() const {
  return dead_bytes_ > std::max(live_bytes_, least_garbage_bytes);
}

bool InvertedIndex::shrink() {
  return dictionary_.shrink(frees_per_shrink) || names_.remove_first(frees_per_shrink) ||
         collection_ids_.remove_first(frees_per_shrink) || pop_some(entries_) ||
         pop_some(summaries_) || pop_some(collections_);
}

}  // namespace owl::queries
