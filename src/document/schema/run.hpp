#pragma once

#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "document/json/hash.hpp"
#include "document/json/value.hpp"
#include "document/schema/node.hpp"

namespace owl::schema {

class Engine;

// The state of one validation, which keeps its time and stack within bounds whatever the schema and
// the document. It lives on the stack of one thread, and allocates nothing for a small document.
class Run {
 public:
  // Why no verdict could be reached. The document is then refused.
  struct Surrender {
    const json::Value* at;
    std::string cause;
  };

  explicit Run(const Engine& engine);

  // Whether `value` matches `node`. Costly results are cached; otherwise alternatives that each
  // descend into the same child would take time exponential in the depth.
  bool accepts(const Node& node, const json::Value& value);

  // Whether `regex` is found in `text`, which is `at` or one of its keys.
  bool matches(const regex::Regex& regex, std::string_view text, const json::Value& at);

  // Makes a string value of a key, for `propertyNames`. Results are cached by address, so the value
  // lives as long as the run.
  const json::Value& value_of_key(const std::string& key);

  std::uint64_t hash(const json::Value& value) { return hasher_(value); }

  // Checks the depth of the stack, and gives up if it is running out. Returns false once the run
  // has given up for any reason.
  bool may_descend(const json::Value& at);

  // Once this is set, the answers of `accepts` and `matches` mean nothing.
  const std::optional<Surrender>& surrender() const { return surrender_; }

 private:
  const Engine* engine_;
  std::uintptr_t stack_start_;
  std::size_t effort_ = 0;
  std::map<std::pair<const Node*, const json::Value*>, bool> verdicts_;
  regex::MatchBudget match_budget_;
  json::ValueHasher hasher_;
  std::forward_list<json::Value> keys_;
  std::optional<Surrender> surrender_;
};

}  // namespace owl::schema
