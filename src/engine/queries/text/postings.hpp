#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

namespace owl::queries {

// The place of a document's version in an InvertedIndex.
using DocumentId = std::uint32_t;
inline constexpr DocumentId no_document = std::numeric_limits<DocumentId>::max();

// BM25 gives next to nothing for further repeats of a word.
inline constexpr std::uint32_t max_frequency = 255;

// The documents that have one word, in ascending order, and how often each has it.
// Thread safety: one thread at a time may `add`. Any thread may read meanwhile, inside a ReadGuard,
// but not the frequency of the document that is being added.
class Postings {
 public:
  static constexpr std::size_t bytes_each = sizeof(DocumentId) + 1;

  // It lasts as long as the caller's ReadGuard.
  struct View {
    std::span<const DocumentId> ids;
    const std::uint8_t* frequencies = nullptr;
  };

  Postings() = default;
  Postings(const Postings&) = delete;
  Postings& operator=(const Postings&) = delete;
  ~Postings() { delete[] block_.load(); }

  std::uint32_t size() const { return size_.load(std::memory_order_acquire); }
  View view() const {
    // The size is read first, so the block is at least as new.
    const std::uint32_t count = size();
    std::uint32_t* block = block_.load();
    if (count == 0) return {};
    return {{block + 1, count}, frequencies_in(block)};
  }

  // `id` is not below any earlier one.
  void add(DocumentId id, std::uint32_t frequency = 1);

 private:
  static std::uint8_t* frequencies_in(std::uint32_t* block) {
    return reinterpret_cast<std::uint8_t*>(block + 1 + block[0]);
  }
  std::uint32_t* grow();

  // Its capacity, then that many ids, and then that many frequencies of one byte.
  std::atomic<std::uint32_t*> block_ = nullptr;
  std::atomic<std::uint32_t> size_ = 0;
};

}  // namespace owl::queries
