#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "document/filter/collation.hpp"
#include "document/filter/field.hpp"
#include "document/json/value.hpp"
#include "document/text/analyzer.hpp"

namespace owl::store {

// What an index holds, whichever documents it covers: some fields in order, or the words of some.
// Immutable and cheap to copy: any number of threads may use it at once.
class IndexSpec {
 public:
  static constexpr std::size_t max_fields = 8;

  struct Term {
    filter::Field field;  // It has the index's collation.
    bool descending = false;
  };

  // Reads the name of one field, or an object with `fields`, `unique` and `collation`, or with
  // `text` and `language`. Fails with Errc::invalid.
  static Result<IndexSpec> parse(const json::Value& source);

  std::span<const Term> terms() const { return parsed_->terms; }
  bool is_unique() const { return parsed_->is_unique; }
  const filter::Collation& collation() const { return parsed_->collation; }
  bool is_text() const { return parsed_->analyzer.has_value(); }
  // Only for a text index.
  const text::Analyzer& analyzer() const { return *parsed_->analyzer; }
  // Whether it is on one field, ascending, with no option. Such a one is written as a string.
  bool is_plain() const { return parsed_->is_plain; }
  // Whether its keys depend on the time of a commit, and whether they depend on a document's text.
  bool has_time() const;
  bool reads_text() const;

  // The same for equal indexes. `parse` reads it back.
  const std::string& json_text() const { return parsed_->json_text; }
  // As an object, even if it is plain.
  json::Object to_object() const;
  // Its fields for a message, such as `status,-priority`.
  const std::string& name() const { return parsed_->name; }
  // The same for indexes that give each document the same keys. It changes with ICU's sort keys, so
  // stored keys are never used after an upgrade of that library.
  const std::string& keys_id() const { return parsed_->keys_id; }

  friend bool operator==(const IndexSpec& a, const IndexSpec& b) {
    return a.json_text() == b.json_text();
  }

 private:
  struct Parsed {
    std::vector<Term> terms;
    bool is_unique = false;
    bool is_plain = false;
    filter::Collation collation;
    std::optional<text::Analyzer> analyzer;
    std::string json_text;
    std::string name;
    std::string keys_id;
  };

  explicit IndexSpec(Parsed parsed);
  static Result<Parsed> parse_ordered(const json::Object& keys);
  static Result<Parsed> parse_text(const json::Object& keys);

  std::shared_ptr<const Parsed> parsed_;
};

}  // namespace owl::store
