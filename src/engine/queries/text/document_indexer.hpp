#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/text/inverted_index.hpp"
#include "engine/queries/turn.hpp"
#include "storage/store/index_spec.hpp"

namespace owl::queries {

// Adds one document at a time to an inverted index. A large one takes several turns.
// Thread safety: one thread at a time.
class DocumentIndexer {
 public:
  // The index must outlive it.
  DocumentIndexer(const store::IndexSpec& spec, InvertedIndex& index);

  bool is_busy() const { return is_busy_; }
  // Of the document that it was last given.
  const std::string& name() const { return name_; }
  store::Revision indexed_at() const { return indexed_at_; }

  // Takes what a snapshot has under a name, which is null for a deletion. It must not be busy.
  void start(std::string_view name, store::Revision snapshot, const store::Version* document);
  // Has the document end as a deletion, with no more words added. Returns false if it is one.
  bool abandon();
  // Returns whether the document is now in the index.
  bool advance(Turn& turn);

 private:
  text::Analyzer analyzer_;
  std::vector<filter::Field> fields_;
  InvertedIndex* index_;

  bool is_busy_ = false;
  std::string name_;
  store::Revision indexed_at_ = 0;
  std::string text_;  // The strings of its fields, a line for each.
  std::size_t offset_ = 0;
  std::optional<std::uint32_t> length_;
};

}  // namespace owl::queries
