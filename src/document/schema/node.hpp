#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <variant>
#include <vector>

#include "document/json/value.hpp"
#include "document/regex/regex.hpp"
#include "document/schema/formats.hpp"

// A compiled schema is a graph of nodes, each a list of keywords. The keywords are plain data, and
// the same for every draft: references are resolved, and the drafts' differences are gone.
// A member named `keyword` is the spelling to use in messages.

namespace owl::schema {

struct Node;

enum class Container : std::uint8_t { array, object };

// Keywords that look at the value itself.

// The schema `false`.
struct Never {};

struct Type {
  std::vector<std::string> names;
};

// `enum` and `const`.
struct Choice {
  std::string_view keyword;
  json::Array values;
  // Empty if there are so few values that a scan is faster.
  std::unordered_multimap<std::uint64_t, std::size_t> positions_by_hash;
};

// `minimum`, `maximum` and their exclusive forms.
struct Bound {
  std::string_view keyword;
  json::Number limit;
  bool is_upper;
  bool is_exclusive;
};

struct MultipleOf {
  json::Number divisor;
};

// `minLength` and `maxLength`.
struct Length {
  std::string_view keyword;
  std::uint64_t limit;
  bool is_upper;
};

// `minItems`, `maxItems`, `minProperties` and `maxProperties`.
struct Size {
  std::string_view keyword;
  Container of;
  std::uint64_t limit;
  bool is_upper;
};

struct Pattern {
  regex::Regex regex;
};

struct UniqueItems {};

// `required`, and with a trigger `dependentRequired`.
struct Required {
  std::string_view keyword;
  std::vector<std::string> names;
  std::optional<std::string> trigger;
};

// Keywords that apply subschemas to the value's children.

// `properties`, `patternProperties` and `additionalProperties`.
struct Properties {
  struct Patterned {
    regex::Regex regex;
    const Node* node;
  };
  // Comparing lengths first settles most comparisons without reading the text.
  struct ShorterFirst {
    bool operator()(const std::string& left, const std::string& right) const {
      return left.size() != right.size() ? left.size() < right.size() : left < right;
    }
  };

  std::map<std::string, const Node*, ShorterFirst> named;
  std::vector<Patterned> patterned;
  const Node* additional = nullptr;
};

struct PropertyNames {
  const Node* node;
};

// `prefixItems` and `items`, or before 2020-12 `items` and `additionalItems`.
struct Items {
  std::string_view prefix_keyword;
  std::vector<const Node*> prefix;
  std::string_view rest_keyword;
  const Node* rest = nullptr;
};

// `contains`, `minContains` and `maxContains`.
struct Contains {
  const Node* node;
  bool evaluates_items;  // Whether matching items count as evaluated, for `unevaluatedItems`.
  std::uint64_t at_least = 1;
  std::optional<std::uint64_t> at_most;
};

// `unevaluatedItems` and `unevaluatedProperties`.
struct Unevaluated {
  std::string_view keyword;
  Container of;
  const Node* node;
  const Node* owner;  // The node that has this keyword.
};

// Keywords that apply subschemas to the value itself.

// `$ref`, `$dynamicRef` and `$recursiveRef`.
struct Reference {
  const Node* target;
};

struct AllOf {
  std::vector<const Node*> branches;
};

// `anyOf` and `oneOf`.
struct Alternatives {
  std::string_view keyword;
  std::vector<const Node*> branches;
  bool exactly_one;
};

struct Not {
  const Node* node;
};

// `if`, `then` and `else`; either of the last two may be null.
struct Conditional {
  const Node* condition;
  const Node* then;
  const Node* otherwise;
};

struct DependentSchema {
  std::string trigger;
  const Node* node;
};

using Keyword =
    std::variant<Never, Type, Choice, Bound, MultipleOf, Length, Size, Pattern, Format, UniqueItems,
                 Required, Properties, PropertyNames, Items, Contains, Unevaluated, Reference,
                 AllOf, Alternatives, Not, Conditional, DependentSchema>;

struct Node {
  std::size_t index;     // In its Graph.
  std::string location;  // "#/properties/age", after a file name if not in the main schema.
  std::vector<Keyword> keywords;
};

// The root comes first. Nodes point at one another, so a graph may be moved but not copied.
using Graph = std::deque<Node>;

}  // namespace owl::schema
