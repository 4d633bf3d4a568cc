#include "cli/archive/container_cursor.hpp"

#include <utility>
#include <vector>

#include <fmt/core.h>

#include "document/json/print.hpp"

namespace owl::archive {

std::optional<ContainerCursor> ContainerCursor::enter(JsonScanner& scanner) {
  if (scanner.take('{')) return ContainerCursor(scanner, true);
  if (scanner.take('[')) return ContainerCursor(scanner, false);
  return std::nullopt;
}

Result<bool> ContainerCursor::advance() {
  const bool separated = count_ == 0 || scanner_->take(',');
  if (scanner_->take(is_object_ ? '}' : ']')) return false;
  if (scanner_->at_end()) {
    return scanner_->mistake(is_object_ ? "the text ends too soon"
                                        : "the text ends before the array does");
  }
  if (!separated) {
    return scanner_->mistake(is_object_ ? "a missing comma or \"}\"" : "a missing comma");
  }
  if (const Status read = is_object_ ? read_key() : Status(); !read) return read.error();
  ++count_;
  return true;
}

Error ContainerCursor::duplicate_key() const {
  return scanner_->mistake("a duplicate key " + json::quoted(json::excerpt(key_)));
}

Status ContainerCursor::read_key() {
  if (!scanner_->is_at('"')) return scanner_->mistake("a key without double quotes");
  Result<json::Value> key = scanner_->read_value();
  if (!key) return key.error();
  key_ = std::move(*key->as<std::string>());
  if (!scanner_->take(':')) return scanner_->mistake("a missing colon");
  if (scanner_->at_end()) return scanner_->mistake("the text ends too soon");
  return {};
}

Status skip_value(JsonScanner& scanner) {
  std::vector<ContainerCursor> open;
  do {
    if (std::optional<ContainerCursor> inner = ContainerCursor::enter(scanner)) {
      if (open.size() == json::max_nesting)
        return scanner.mistake(fmt::format("nesting deeper than {} levels", json::max_nesting));
      open.push_back(std::move(*inner));
    } else if (const Result<json::Value> scalar = scanner.read_value(); !scalar) {
      return scalar.error();
    }
    for (; !open.empty(); open.pop_back()) {
      const Result<bool> found = open.back().advance();
      if (!found) return found.error();
      if (*found) break;
    }
  } while (!open.empty());
  return {};
}

}  // namespace owl::archive
