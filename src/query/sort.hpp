#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "query/document.hpp"
#include "query/field.hpp"

namespace owl::query {

// The fields that order a result, the weightiest first.
// Immutable and cheap to copy: any number of threads may use it at once.
class Sort {
 public:
  struct Term {
    Field field;
    bool descending = false;

    // The key of the value that the document sorts by: of several, the least when ascending and
    // the greatest when descending. It is not inverted.
    std::string key(const Document& document) const {
      return descending ? field.greatest_key(document) : field.least_key(document);
    }
  };

  // No terms.
  Sort() = default;

  // Reads a list such as "-a.b,c". Fails with Errc::invalid.
  static Result<Sort> parse(std::string_view text);

  std::span<const Term> terms() const { return terms_ ? *terms_ : std::span<const Term>(); }

 private:
  std::shared_ptr<const std::vector<Term>> terms_;
};

}  // namespace owl::query
