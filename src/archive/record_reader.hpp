#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "archive/json_scanner.hpp"
#include "archive/text_input.hpp"
#include "base/result.hpp"
#include "json/value.hpp"

namespace owl::archive {

// The records of an import, one at a time: the items of one array if the text starts with `[`, and
// otherwise values that each start on a line of their own.
class RecordReader {
 public:
  enum class Records : std::uint8_t {
    documents,
    // Objects around documents. The limits on nesting and length hold for each member alone, so
    // that a document right at a limit fits.
    wrappers,
  };

  // The input must outlive it.
  RecordReader(TextInput& input, Records records, std::size_t max_value_bytes);

  // Nullopt after the last record. It must not be called again after that, or after an error.
  Result<std::optional<json::Value>> next();
  // The line on which the latest record starts, be it sound or not.
  std::uint64_t line() const { return line_; }

 private:
  // These move to the start of the next record, and return whether there is one.
  Result<bool> find_item();
  Result<bool> find_line();

  Result<std::optional<json::Value>> read_next();
  Result<json::Value> read_wrapper();

  JsonScanner scanner_;
  const Records records_;
  const bool in_array_;
  bool is_first_ = true;
  std::uint64_t line_ = 1;
};

}  // namespace owl::archive
