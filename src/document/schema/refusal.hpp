#pragma once

#include <optional>
#include <string>

#include "document/json/value.hpp"
#include "document/schema/engine.hpp"

namespace owl::schema {

struct Refusal {
  std::string pointer;  // The place in the document.
  std::string cause;    // The keyword, what it expects, and where the schema says so.
};

// Empty if `document` matches. The verdict comes first, at full speed; only a refused document is
// walked again, to find the one fault most worth telling.
std::optional<Refusal> find_refusal(const Engine& engine, const json::Value& document);

}  // namespace owl::schema
