#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/text/inverted_index.hpp"

namespace owl::queries {

// What BM25 needs to know of the documents that are searched.
struct TextStatistics {
  TextTotals totals;
  std::array<std::uint64_t, text::max_search_terms> documents_with{};  // Each term.
};

// Okapi BM25, with k1 = 1.2, b = 0.75, and Lucene's inverse document frequency, which is never
// negative. Immutable: any number of threads may use it at once.
//
// A *rank* is the start of a ranked document's position: the weights, and then the score, inverted.
// The next page reads the weights from its cursor. So an unchanged document keeps its position,
// however the statistics have moved.
class Bm25 {
 public:
  // With no documents, every term has the same weight.
  Bm25(const TextStatistics& statistics, std::size_t terms);
  // Nullopt unless the position starts with a rank for this many terms.
  static std::optional<Bm25> read(std::string_view position, std::size_t terms);

  // The length is in words, and there is a frequency for each term.
  double score(std::uint32_t length, std::span<const std::uint32_t> frequencies) const;

  std::size_t rank_size() const { return encoded_.size() + sizeof(double); }
  void append_rank(std::string& out, double score) const;
  // For a position that starts with one of its ranks.
  double score_in(std::string_view position) const;

 private:
  explicit Bm25(std::vector<float> numbers);

  float mean_length_;
  std::vector<float> weights_;
  std::string encoded_;
};

}  // namespace owl::queries
