#pragma once

#include <optional>

#include "document/json/value.hpp"
#include "document/patch/patch.hpp"

namespace owl::crud {

// An update: fields that are each replaced as a whole, and any of MongoDB's update operators.
class Merge {
 public:
  // Ignores `_id`. Fails with Errc::invalid.
  static Result<Merge> parse(const json::Object& update);

  // Fails with Errc::unprocessable.
  Result<json::Object> apply(json::Object entity, std::size_t max_bytes) const;

 private:
  std::optional<patch::Patch> patch_;  // None if there is nothing to change.
};

}  // namespace owl::crud
