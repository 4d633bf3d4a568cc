#include "cli/archive/record_reader.hpp"

#include <utility>

#include <fmt/core.h>

#include "document/json/print.hpp"

namespace owl::archive {
namespace {

constexpr std::size_t max_listed_keys = 10;

std::string place_in_value(std::span<const std::string> tokens) {
  return tokens.empty() ? "the top level" : json::excerpt(json::pointer_of(tokens), 400);
}

}  // namespace

RecordReader::RecordReader(TextInput& input, Records records, std::size_t max_value_bytes,
                           std::optional<json::Pointer> pointer)
    : scanner_(input, max_value_bytes),
      records_(records),
      is_one_array_(!pointer && scanner_.is_at('[')),
      pointer_(is_one_array_ ? json::Pointer() : std::move(pointer)) {}

Result<std::optional<json::Value>> RecordReader::next() {
  Result<std::optional<json::Value>> record = read_next();
  if (!scanner_.failure()) return record;
  line_ = scanner_.line();
  return *scanner_.failure();
}

std::string RecordReader::place() const {
  if (!pointer_ || is_one_array_ || !is_at_record_) return fmt::format("line {}", line_);
  return fmt::format(
      "line {}, at {}", line_,
      json::excerpt(pointer_->text() + '/' + json::escape_token(open_.back().key()), 400));
}

std::optional<std::string> RecordReader::key() const {
  if (open_.empty() || !open_.back().is_object()) return std::nullopt;
  return open_.back().key();
}

Result<std::optional<json::Value>> RecordReader::read_next() {
  const Result<bool> found = pointer_ ? find_record() : find_value();
  is_at_record_ = found && *found;
  line_ = scanner_.line();
  if (!found) return found.error();
  if (!*found) return std::optional<json::Value>();

  Result<json::Value> value =
      records_ == Records::wrappers && scanner_.is_at('{') ? read_wrapper() : scanner_.read_value();
  if (!value) return value.error();
  return std::optional(std::move(*value));
}

Result<bool> RecordReader::find_record() {
  for (;;) {
    if (open_.empty()) {
      if (Result<bool> found = find_value(); !found || !*found) return found;
      if (const Status entered = descend(); !entered) return entered.error();
    }
    if (Result<bool> found = open_.back().advance(); !found || *found) return found;
    if (const Status left = ascend(); !left) return left.error();
  }
}

Result<bool> RecordReader::find_value() {
  const std::uint64_t end_of_last = scanner_.line();
  const bool is_first = values_ == 0;
  if (!is_first && !is_one_array_) scanner_.take(',');
  if (scanner_.at_end()) return false;
  ++values_;
  if (is_first) return true;
  if (is_one_array_) {
    return scanner_.mistake("more text, though a file that starts with \"[\" is one array,");
  }
  // Without the rule of one record to a line, a CSV file of numbers would pass for documents.
  if (!pointer_ && scanner_.line() == end_of_last) {
    return scanner_.mistake("more text after the line's value");
  }
  return true;
}

Status RecordReader::descend() {
  const std::span<const std::string> tokens = pointer_->tokens();
  for (std::size_t depth = 0;; ++depth) {
    std::optional<ContainerCursor> container = ContainerCursor::enter(scanner_);
    if (!container) {
      const Result<json::Value> scalar = scanner_.read_value();
      if (!scalar) return scalar.error();
      return invalid(fmt::format("--records needs an array or an object at {}, not {}",
                                 place_in_value(tokens.first(depth)), scalar->type_name()));
    }
    open_.push_back(std::move(*container));
    if (depth == tokens.size()) return {};
    if (Status found = find_child(open_.back(), depth); !found) return found;
  }
}

Status RecordReader::find_child(ContainerCursor& parent, std::size_t depth) {
  const std::span<const std::string> tokens = pointer_->tokens();
  std::string keys;
  for (std::size_t passed = 0;; ++passed) {
    const Result<bool> found = parent.advance();
    if (!found) return found.error();
    if (!*found) break;
    if (parent.key() == tokens[depth]) return {};
    if (passed < max_listed_keys)
      keys.append(passed == 0 ? "" : ", ").append(json::quoted(json::excerpt(parent.key())));
    if (passed == max_listed_keys) keys += " and more";
    if (Status skipped = skip_value(scanner_); !skipped) return skipped;
  }
  return invalid(fmt::format("--records finds nothing at {}; {} has {}",
                             place_in_value(tokens.first(depth + 1)),
                             place_in_value(tokens.first(depth)), keys.empty() ? "no keys" : keys));
}

Status RecordReader::ascend() {
  open_.pop_back();
  while (!open_.empty()) {
    const Result<bool> found = open_.back().advance();
    if (!found) return found.error();
    if (!*found) {
      open_.pop_back();
    } else if (open_.back().key() == pointer_->tokens()[open_.size() - 1]) {
      return open_.back().duplicate_key();  // Its records would be lost.
    } else if (Status skipped = skip_value(scanner_); !skipped) {
      return skipped;
    }
  }
  return {};
}

Result<json::Value> RecordReader::read_wrapper() {
  json::Object members;
  for (ContainerCursor wrapper = *ContainerCursor::enter(scanner_);;) {
    const Result<bool> found = wrapper.advance();
    if (!found) return found.error();
    if (!*found) return json::Value(std::move(members));
    if (members.contains(wrapper.key())) return wrapper.duplicate_key();
    Result<json::Value> value = scanner_.read_value();
    if (!value) return value;
    members.insert(wrapper.key(), std::move(*value));
  }
}

}  // namespace owl::archive
