#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "engine/queries/text/inverted_index.hpp"
#include "engine/queries/turn.hpp"

namespace owl::queries {

// Copies what is live in an inverted index to an empty one, a turn at a time, while the source goes
// on taking documents. The copy is of the source as it was at the start.
// Thread safety: one thread at a time, which is the one that changes the source.
class Compaction {
 public:
  // Both must outlive it.
  Compaction(const InvertedIndex& source, InvertedIndex& copy)
      : source_(source),
        copy_(copy),
        end_(source.size()),
        words_(source.dictionary().words().size()) {}

  // Returns whether the copy is complete.
  bool advance(Turn& turn);

 private:
  void copy_document(Turn& turn);
  void copy_postings(Turn& turn);

  const InvertedIndex& source_;
  InvertedIndex& copy_;
  const DocumentId end_;
  const std::uint32_t words_;

  std::vector<DocumentId> new_ids_;  // By the source's id. It is `no_document` for a dead one.
  std::uint32_t next_word_ = 0;
  std::size_t next_posting_ = 0;
  Postings* copied_postings_ = nullptr;  // Null until the word is found in a live document.
};

}  // namespace owl::queries
