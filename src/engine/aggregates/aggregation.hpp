#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "engine/queries/query.hpp"

namespace owl::aggregates {

// What a query's `aggregate` and `group` ask for.
// Immutable and cheap to copy: any number of threads may use it at once.
class Aggregation {
 public:
  static constexpr std::size_t max_functions = 32;
  static constexpr std::size_t max_group_fields = 8;
  // Every row repeats the names of the functions and of the group's fields.
  static constexpr std::size_t max_text_bytes = 2048;

  enum class Kind : std::uint8_t { count, sum, avg, min, max };

  // One of the values of a row.
  struct Function {
    Kind kind;
    std::string label;     // Its key in a row, quoted.
    std::size_t slot = 0;  // Its place in `summed()`, or for min and max in `extremes()`.
  };
  struct Extreme {
    std::size_t field;
    bool is_max;
  };

  // Fails with Errc::invalid, also if the query has a `sort` or `fields`. It ignores `limit`.
  static Result<Aggregation> parse(const queries::Query& query);

  // Every field that is read, once each. The group's fields come first.
  std::span<const filter::Field> fields() const { return parsed_->fields; }
  // The keys of a row's `group`, quoted.
  std::span<const std::string> group_labels() const { return parsed_->group_labels; }
  std::span<const Function> functions() const { return parsed_->functions; }
  // These name fields by their place in `fields()`. A field's sum and avg share one entry.
  std::span<const std::size_t> summed() const { return parsed_->summed; }
  std::span<const Extreme> extremes() const { return parsed_->extremes; }

  bool is_grouped() const { return !parsed_->group_labels.empty(); }
  // About how many times as long as a scan of a document's JSON it can take to add the document.
  std::size_t passes() const;

 private:
  struct Parsed {
    Status add_group_field(std::string_view text);
    Status add_function(std::string_view text);
    Result<std::size_t> place_of_field(std::string_view text);

    filter::Collation collation;
    std::vector<filter::Field> fields;
    std::vector<std::string> group_labels;
    std::vector<Function> functions;
    std::vector<std::size_t> summed;
    std::vector<Extreme> extremes;
  };

  explicit Aggregation(Parsed parsed)
      : parsed_(std::make_shared<const Parsed>(std::move(parsed))) {}

  std::shared_ptr<const Parsed> parsed_;
};

}  // namespace owl::aggregates
