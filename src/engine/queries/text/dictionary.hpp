#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include <boost/unordered/unordered_flat_map.hpp>

#include "document/text/search_syntax.hpp"
#include "engine/queries/text/postings.hpp"
#include "engine/queries/text/stable_vector.hpp"
#include "index/skip_list.hpp"

namespace owl::queries {

// The words of an inverted index, each with its postings.
//
// Postings are kept for a word as it was written, but for its case. A skip list leads to the word
// from each of its forms, so a stem and a prefix are both ranges of that list. A word is therefore
// stemmed only once, and one set of postings serves both kinds of term.
// Thread safety: one thread at a time may `add` or `shrink`. Any thread may read during `add`.
class Dictionary {
 public:
  struct Word {
    explicit Word(std::string_view written) : text(written) {}

    const std::string text;
    Postings postings;
  };

  // Finds the words that a term matches, each once, and can pause between any two.
  class Lookup {
   public:
    // Both must outlive it.
    Lookup(const Dictionary& dictionary, const text::Term& term);

    // Visits the next words until `visit` returns false. Returns whether it has visited all.
    bool advance(const std::function<bool(const Postings&)>& visit);

   private:
    const Dictionary& dictionary_;
    const text::Term& term_;
    std::string range_;  // How the keys start that it is reading.
    std::string next_;
    bool is_at_second_stem_ = false;
  };

  // About the memory that a word takes, without its postings.
  static constexpr std::size_t bytes_for(std::string_view word) { return 200 + 4 * word.size(); }

  explicit Dictionary(const text::Analyzer& analyzer) : analyzer_(analyzer) {}

  // The postings of a word, which are empty if it is new.
  Postings& add(std::string_view word);
  // In the order of their adding.
  const StableVector<Word>& words() const { return words_; }
  // Frees some words of a dictionary that nobody uses any more. Returns whether any remain.
  bool shrink(std::size_t steps);

 private:
  const text::Analyzer analyzer_;
  StableVector<Word> words_;
  // A key is a form, a zero byte, a byte that says which of the word's forms that is, and the word.
  index::SkipList<std::string, const Word*> by_form_;
  boost::unordered_flat_map<std::string_view, Word*, std::hash<std::string_view>>
      by_text_;  // Only for `add`.
};

}  // namespace owl::queries
