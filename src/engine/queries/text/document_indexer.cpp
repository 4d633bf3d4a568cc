#include "engine/queries/text/document_indexer.hpp"

#include <utility>

#include "document/text/matcher.hpp"
#include "storage/store/index_keys.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t bytes_per_indexing_step = 4 << 10;

}  // namespace

DocumentIndexer::DocumentIndexer(const store::IndexSpec& spec, InvertedIndex& index)
    : analyzer_(spec.analyzer()), index_(&index) {
  for (const store::IndexSpec::Term& term : spec.terms()) fields_.push_back(term.field);
}

void DocumentIndexer::start(std::string_view name, store::Revision snapshot,
                            const store::Version* document) {
  is_busy_ = true;
  name_ = name;
  indexed_at_ = snapshot;
  offset_ = 0;
  length_.reset();
  if (document == nullptr) return;
  length_ = 0;
  text::for_each_string(store::as_document(name, *document), fields_, [&](std::string_view string) {
    text_.append(string) += '\n';
    return true;
  });
}

bool DocumentIndexer::abandon() {
  offset_ = text_.size();
  return std::exchange(length_, std::nullopt).has_value();
}

bool DocumentIndexer::advance(Turn& turn) {
  for (std::size_t known_words = index_->dictionary().words().size(); offset_ < text_.size();) {
    const std::string_view rest = std::string_view(text_).substr(offset_);
    const std::size_t size =
        text::size_of_part(rest, analyzer_.apostrophes(), bytes_per_indexing_step);
    analyzer_.for_each_word(rest.substr(0, size), [this](std::string_view word) {
      index_->add_word(word);
      ++*length_;
      return true;
    });
    offset_ += size;
    const std::size_t before = std::exchange(known_words, index_->dictionary().words().size());
    turn.spend(size * text::Matcher::cost_factor + (known_words - before) * 2 * cost::lookup);
    if (turn.is_over() && offset_ < text_.size()) return false;
  }
  index_->add_document(name_, indexed_at_, length_);
  turn.spend(2 * cost::lookup + name_.size());
  text_.clear();
  if (text_.capacity() > bytes_per_indexing_step) text_.shrink_to_fit();
  is_busy_ = false;
  return true;
}

}  // namespace owl::queries
