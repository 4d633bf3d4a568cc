#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/queries/text/postings.hpp"

namespace owl::queries {

// Walks the documents that have any of some words, in ascending order: a heap merges their
// postings. It holds only offsets into those, so it can pause between one ReadGuard and the next.
// Thread safety: one thread at a time, inside a ReadGuard.
class TermCursor {
 public:
  static constexpr std::size_t bytes_for_each_word = 16;

  // The postings must outlive it.
  void add(const Postings& postings);
  std::size_t words() const { return heap_.size(); }

  // The document that it stands at, or `no_document` at the end.
  DocumentId id() const { return heap_.empty() ? no_document : heap_.front().id; }
  // How often that document has the words, up to `max_frequency`.
  std::uint32_t frequency() const { return std::min(frequency_from(0), max_frequency); }
  // Moves to the first document that is not before `target`. Returns how many lists it moved.
  std::size_t seek(DocumentId target) {
    std::size_t moved = 0;
    for (; id() < target; ++moved) move_first(target);
    return moved;
  }

 private:
  struct Place {
    const Postings* postings;
    std::uint32_t offset;
    DocumentId id;
  };

  std::uint32_t frequency_from(std::size_t node) const;
  void move_first(DocumentId target);

  std::vector<Place> heap_;  // The least id is first.
};

}  // namespace owl::queries
