#include "engine/queries/text/compaction.hpp"

#include "index/epoch.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t cost_of_copied_posting = 16;

}  // namespace

bool Compaction::advance(Turn& turn) {
  const index::ReadGuard guard;
  new_ids_.reserve(end_);
  while (new_ids_.size() < end_ && !turn.is_over()) copy_document(turn);
  while (next_word_ < words_ && !turn.is_over()) copy_postings(turn);
  return new_ids_.size() == end_ && next_word_ == words_;
}

void Compaction::copy_document(Turn& turn) {
  const auto id = static_cast<DocumentId>(new_ids_.size());
  const bool is_live = source_.is_live(id, end_);
  new_ids_.push_back(is_live ? copy_.size() : no_document);
  turn.spend(cost_of_copied_posting);
  if (!is_live) return;
  const InvertedIndex::Entry& entry = source_.entry(id);
  copy_.add_document(entry.name, entry.indexed_at, source_.summary(id).length);
  turn.spend(2 * cost::lookup + entry.name.size());
}

void Compaction::copy_postings(Turn& turn) {
  const Dictionary::Word& word = source_.dictionary().words()[next_word_];
  const Postings::View postings = word.postings.view();
  for (; next_posting_ < postings.ids.size() && postings.ids[next_posting_] < end_;
       ++next_posting_) {
    if (turn.is_over()) return;
    turn.spend(cost_of_copied_posting);
    const DocumentId id = new_ids_[postings.ids[next_posting_]];
    if (id == no_document) continue;
    if (copied_postings_ == nullptr) {
      copied_postings_ = &copy_.postings_of(word.text, id);
      turn.spend(2 * cost::lookup);
    }
    copied_postings_->add(id, postings.frequencies[next_posting_]);
  }
  ++next_word_;
  next_posting_ = 0;
  copied_postings_ = nullptr;
}

}  // namespace owl::queries
