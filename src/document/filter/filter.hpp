#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "document/filter/document.hpp"
#include "document/filter/field.hpp"
#include "document/filter/key.hpp"
#include "document/json/value.hpp"
#include "document/regex/regex.hpp"

namespace owl::filter {

struct Condition;

// A condition on documents, in MongoDB's language.
// Immutable and cheap to copy: any number of threads may use it at once.
class Filter {
 public:
  // Matches every document.
  Filter() = default;

  // Strings are compared under `collation`, which regular expressions ignore. Fails with
  // Errc::invalid.
  static Result<Filter> parse(const json::Value& filter, const Collation& collation = {});

  bool matches_all() const { return root_ == nullptr; }
  // The most passes that `matches` makes over a document.
  std::size_t test_count() const { return test_count_; }

  // Fails, with Errc::invalid, only if a regular expression is too costly on this document.
  Result<bool> matches(const Document& document) const;
  // The same, where many documents share one budget for regular expressions.
  Result<bool> matches(const Document& document, regex::MatchBudget& budget) const;

  // The index ranges to scan: every matching document has at least one of its `field.index_keys` in
  // them. Nullopt if the filter does not restrict that field. A document in the ranges may still
  // fail to match. `multikey` may be false only if each document has exactly one key. If the
  // field's collation is not the filter's, only comparisons that involve no string can restrict it.
  std::optional<std::vector<KeyRange>> ranges_on(const Field& field, bool multikey) const;

  // A field that the filter requires to equal one of a few values: every matching document has one
  // of `keys` among its `field.index_keys`. The keys are sorted.
  struct Equality {
    Field field;
    std::vector<std::string> keys;
  };
  // The filter's most selective equality, by a guess. Nullopt if it has none.
  std::optional<Equality> equality() const;

 private:
  std::shared_ptr<const Condition> root_;
  std::size_t test_count_ = 0;
};

}  // namespace owl::filter
