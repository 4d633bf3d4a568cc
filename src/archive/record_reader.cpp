#include "archive/record_reader.hpp"

#include <string>
#include <utility>

#include "json/print.hpp"

namespace owl::archive {

RecordReader::RecordReader(TextInput& input, Records records, std::size_t max_value_bytes)
    : scanner_(input, max_value_bytes), records_(records), in_array_(scanner_.take('[')) {}

Result<std::optional<json::Value>> RecordReader::next() {
  Result<std::optional<json::Value>> record = read_next();
  if (!scanner_.failure()) return record;
  line_ = scanner_.line();
  return *scanner_.failure();
}

Result<std::optional<json::Value>> RecordReader::read_next() {
  const Result<bool> found = in_array_ ? find_item() : find_line();
  is_first_ = false;
  line_ = scanner_.line();
  if (!found) return found.error();
  if (!*found) return std::optional<json::Value>();

  Result<json::Value> value =
      records_ == Records::wrappers && scanner_.take('{') ? read_wrapper() : scanner_.read_value();
  if (!value) return value.error();
  return std::optional(std::move(*value));
}

Result<bool> RecordReader::find_item() {
  const bool separated = is_first_ || scanner_.take(',');
  if (scanner_.take(']')) {
    if (scanner_.at_end()) return false;
    return scanner_.mistake("more text, though a file that starts with \"[\" is one array,");
  }
  if (scanner_.at_end()) return scanner_.mistake("the text ends before the array does");
  if (!separated) return scanner_.mistake("a missing comma");
  return true;
}

// Without the rule of one value to a line, a CSV file of numbers would pass for documents.
Result<bool> RecordReader::find_line() {
  const std::uint64_t end_of_last = scanner_.line();
  if (!is_first_) scanner_.take(',');
  if (scanner_.at_end()) return false;
  if (!is_first_ && scanner_.line() == end_of_last) {
    return scanner_.mistake("more text after the line's value");
  }
  return true;
}

Result<json::Value> RecordReader::read_wrapper() {
  json::Object members;
  for (bool separated = true; !scanner_.take('}'); separated = scanner_.take(',')) {
    if (scanner_.at_end()) return scanner_.mistake("the text ends too soon");
    if (!separated) return scanner_.mistake("a missing comma or \"}\"");
    if (!scanner_.is_at('"')) return scanner_.mistake("a key without double quotes");
    Result<json::Value> key = scanner_.read_value();
    if (!key) return key;
    std::string& name = *key->as<std::string>();
    if (members.contains(name)) {
      return scanner_.mistake("a duplicate key " + json::quoted(json::excerpt(name)));
    }
    if (!scanner_.take(':')) return scanner_.mistake("a missing colon");
    Result<json::Value> value = scanner_.read_value();
    if (!value) return value;
    members.insert(std::move(name), std::move(*value));
  }
  return json::Value(std::move(members));
}

}  // namespace owl::archive
