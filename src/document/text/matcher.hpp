#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/filter/document.hpp"
#include "document/filter/field.hpp"
#include "document/text/analyzer.hpp"
#include "document/text/search_syntax.hpp"

namespace owl::text {

// What ranking needs to know of one document.
struct TermCounts {
  bool matches = false;
  std::uint32_t length = 0;                                   // In words.
  std::array<std::uint32_t, max_search_terms> frequencies{};  // In the order of the terms.
};

// A search, applied to one document at a time.
// Immutable: any number of threads may use it at once.
class Matcher {
 public:
  // About how many times longer it takes over a byte than a filter does.
  static constexpr std::size_t cost_factor = 32;

  // Fails with Errc::invalid.
  static Result<Matcher> parse(std::string_view search, const Analyzer& analyzer,
                               std::vector<filter::Field> fields);
  // Finds the mistakes in a search before its language is known. If it passes, so does `parse`.
  static Status check(std::string_view search);

  // Whether every word, prefix and phrase is in the strings of the fields, those within arrays
  // included. A phrase does not span two strings.
  bool matches(const filter::Document& document) const;
  // The same, but it reads on to the end of the fields.
  TermCounts count(const filter::Document& document) const;

  std::span<const Term> terms() const { return terms_; }
  bool has_phrase() const;

 private:
  Matcher(const Analyzer& analyzer, std::vector<filter::Field> fields, std::vector<Term> terms);

  TermCounts read(const filter::Document& document, bool stops_at_match) const;

  Analyzer analyzer_;
  std::vector<filter::Field> fields_;
  std::vector<Term> terms_;
  // A bit for each term that starts or ends a phrase. A lone word is a phrase of one term.
  std::uint64_t starts_ = 0;
  std::uint64_t ends_ = 0;
};

}  // namespace owl::text
