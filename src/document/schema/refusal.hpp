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

// Nullopt if `document` matches. A fast first pass only decides. If it refuses the document, a
// second pass finds the most useful fault to report.
std::optional<Refusal> find_refusal(const Engine& engine, const json::Value& document);

}  // namespace owl::schema
