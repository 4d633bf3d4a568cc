#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/result.hpp"
#include "document/filter/collation.hpp"
#include "document/filter/document.hpp"
#include "document/filter/path.hpp"

namespace owl::filter {

// A dotted path, or one of @name, @createdAt, @createdBy, @lastModifiedAt and @lastModifiedBy.
// Immutable and cheap to copy: any number of threads may use it at once.
class Field {
 public:
  // All of the field's keys are made under `collation`. Fails with Errc::invalid.
  static Result<Field> parse(std::string_view text, const Collation& collation = {});

  const std::string& text() const { return parsed_->text; }
  const Collation& collation() const { return parsed_->collation; }
  std::span<const Step> steps() const { return parsed_->steps; }
  bool is_metadata() const { return parsed_->print_metadata != nullptr; }
  bool is_time() const { return parsed_->is_time; }

  // The keys under which an index lists the document: sorted, distinct and never empty. An array
  // gives the keys of its items, and a missing field gives the key of null. The key by which the
  // document sorts is always among them.
  std::vector<std::string> index_keys(const Document& document) const;
  // The same, or nullopt as soon as it has met more than `limit` values, repeats included.
  std::optional<std::vector<std::string>> index_keys(const Document& document,
                                                     std::size_t limit) const;
  // The first and the last of `index_keys`.
  std::string least_key(const Document& document) const;
  std::string greatest_key(const Document& document) const;

  // Whether `visit` returns true for some Place that the field leads to.
  template <class Visit>
  bool any_place(const Document& document, Visit visit) const {
    if (!is_metadata()) return PathWalk(visit).from_top(json::Scanner(document.text), steps());
    const std::string printed = parsed_->print_metadata(document);
    return visit(Place{Place::Kind::member, json::Scanner(printed)});
  }

 private:
  struct Parsed {
    std::string text;
    Collation collation;
    std::vector<Step> steps;
    std::string (*print_metadata)(const Document&) = nullptr;  // Null for a path.
    bool is_time = false;
  };

  explicit Field(std::shared_ptr<const Parsed> parsed) : parsed_(std::move(parsed)) {}

  std::shared_ptr<const Parsed> parsed_;
};

}  // namespace owl::filter
