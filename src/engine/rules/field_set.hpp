#pragma once

#include <string>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::rules {

// The dotted fields of a rule's `immutable` or `editable`, as a tree of keys. A field does not lead
// into an array: one that lies on its way is compared whole.
class FieldSet {
 public:
  static Result<FieldSet> parse(const json::Value& fields);

  // Both compare two states of a document, either of which may be absent.
  bool has_change_within(const json::Value* before, const json::Value* after) const;
  bool has_change_outside(const json::Value* before, const json::Value* after) const;

 private:
  const FieldSet* find(std::string_view key) const;
  FieldSet& add(std::string_view key);

  std::string key_;
  bool is_whole_ = false;  // Whether a field ends here, and so takes in all that lies below.
  std::vector<FieldSet> children_;
};

}  // namespace owl::rules
