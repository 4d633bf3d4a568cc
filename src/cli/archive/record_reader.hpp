#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "cli/archive/container_cursor.hpp"
#include "cli/archive/json_scanner.hpp"
#include "cli/archive/text_input.hpp"
#include "document/json/pointer.hpp"
#include "document/json/value.hpp"

namespace owl::archive {

// The records of an import, one at a time: the items of one array if the text starts with `[`, and
// otherwise values that each start on a line of their own. If a JSON Pointer is given, the records
// are instead the items or the members of the container at that pointer, in each top-level value.
class RecordReader {
 public:
  enum class Records : std::uint8_t {
    documents,
    // Objects that each hold a document, as the records of an export do. The limits on nesting and
    // length hold for each member alone, so that a document right at a limit fits.
    wrappers,
  };

  // The input must outlive the reader.
  RecordReader(TextInput& input, Records records, std::size_t max_value_bytes,
               std::optional<json::Pointer> pointer = std::nullopt);
  RecordReader(const RecordReader&) = delete;
  RecordReader& operator=(const RecordReader&) = delete;

  // Nullopt after the last record. It must not be called again after that, or after an error.
  Result<std::optional<json::Value>> next();

  // Where the latest record starts, even if it is malformed: "line 3", or "line 3, at /posts/0".
  std::string place() const;
  // The latest record's key, if it is a member of an object.
  std::optional<std::string> key() const;
  // Whether the latest record is the text's first value, rather than a part of it or a later one.
  bool is_first_value() const { return values_ == 1 && !pointer_; }

 private:
  // These move to the start of the next record, or of the text's next value, and return whether
  // there is one.
  Result<bool> find_record();
  Result<bool> find_value();

  // `descend` moves down to the container of the records. `ascend` moves from that container's end
  // to the end of the top-level value.
  Status descend();
  Status ascend();
  Status find_child(ContainerCursor& parent, std::size_t depth);

  Result<std::optional<json::Value>> read_next();
  Result<json::Value> read_wrapper();

  JsonScanner scanner_;
  const Records records_;
  const bool is_one_array_;
  const std::optional<json::Pointer> pointer_;
  std::vector<ContainerCursor> open_;  // From the whole value down to the records' container.
  std::uint64_t values_ = 0;
  std::uint64_t line_ = 1;
  bool is_at_record_ = false;
};

}  // namespace owl::archive
