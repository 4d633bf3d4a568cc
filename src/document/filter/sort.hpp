#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/filter/document.hpp"
#include "document/filter/field.hpp"

namespace owl::filter {

// The fields that order a result, the most significant first.
// Immutable and cheap to copy: any number of threads may use it at once.
class Sort {
 public:
  static constexpr std::size_t max_terms = 32;

  struct Term {
    Field field;
    bool descending = false;
    // The nearest earlier term whose path starts with the same step, if there is one.
    std::shared_ptr<const Term> related;

    // The key of the value that the document sorts by. Of several values, that is the least when
    // ascending and the greatest when descending. Terms that go through the same array all use one
    // item of it, and the earliest term chooses that item. The key is not inverted.
    std::string key(const Document& document) const;
  };

  // No terms.
  Sort() = default;

  // Reads a list such as "-a.b,c". Fails with Errc::invalid.
  static Result<Sort> parse(std::string_view text, const Collation& collation = {});

  std::span<const Term> terms() const { return terms_ ? *terms_ : std::span<const Term>(); }

 private:
  std::shared_ptr<const std::vector<Term>> terms_;
};

}  // namespace owl::filter
