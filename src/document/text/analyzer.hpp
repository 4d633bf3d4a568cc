#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "base/result.hpp"
#include "document/filter/document.hpp"
#include "document/filter/field.hpp"
#include "document/text/tokenizer.hpp"

namespace owl::text {

// The forms by which a word is found. None has capitals or accents.
//
// A word has two stems, because neither order of stemming and removing accents is enough. Removing
// them first makes "résumés" agree with "resumes", but hides endings such as the French "-ées" from
// the stemmer. Two words match if they have a stem in common.
struct WordForms {
  std::string plain;          // The whole word, which prefixes are compared with.
  std::string stem;           // Accents were removed before stemming.
  std::string accented_stem;  // Accents were removed after stemming. Often the same as `stem`.

  bool has_stem(std::string_view other) const { return stem == other || accented_stem == other; }
  friend bool operator==(const WordForms&, const WordForms&) = default;
};

// Turns the text of one language into words, and words into the forms by which they are found.
// Immutable and cheap to copy: any number of threads may use it at once.
class Analyzer {
 public:
  // Takes one of Snowball's names, such as "english", or "none" for no stems. Fails with
  // Errc::invalid.
  static Result<Analyzer> of(std::string_view language);

  const std::string& language() const { return *language_; }

  // An apostrophe is part of a word only in English, whose stemmer expects it.
  Apostrophes apostrophes() const {
    return language() == "english" ? Apostrophes::join : Apostrophes::split;
  }
  bool for_each_word(std::string_view text, const WordVisitor& visit) const {
    return split_words(text, apostrophes(), visit);
  }

  // Takes a word that `for_each_word` gave. The result lasts until this thread's next call.
  const WordForms& forms_of(std::string_view word) const;

 private:
  explicit Analyzer(const std::string& language) : language_(&language) {}

  const std::string* language_;  // In a table that lasts as long as the process.
};

// Visits each string that the fields hold, also within arrays, until `visit` returns false.
void for_each_string(const filter::Document& document, std::span<const filter::Field> fields,
                     const std::function<bool(std::string_view)>& visit);

}  // namespace owl::text
