#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"
#include "document/schema/node.hpp"
#include "document/schema/registry.hpp"

namespace owl::schema {

// Supplies the nodes that a schema's keywords refer to. A node may still be empty when it is
// returned, and be compiled later.
class Linker {
 public:
  virtual ~Linker() = default;

  virtual const Node* subschema(const json::Value& schema) = 0;
  virtual Result<const Node*> reference(std::string_view keyword, const std::string& target) = 0;
};

// Reads the schema at `place`, by the rules of its dialect, into keywords for the node `owner`.
// The cheap keywords come first, so that a mismatch is found early.
Result<std::vector<Keyword>> read_keywords(const Place& place, const Node& owner,
                                           bool assert_format, Linker& linker);

}  // namespace owl::schema
