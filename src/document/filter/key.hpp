#pragma once

#include <string>
#include <string_view>

#include "document/filter/collation.hpp"
#include "document/json/scanner.hpp"
#include "document/json/value.hpp"

// A key encodes one JSON value, so that the byte order of keys is MongoDB's order of values. Equal
// values, such as 1 and 1.0, have equal keys. A key is never empty, never the start of another key,
// and holds neither 0x00 nor 0xFF.
//
// A collation applies to string values at any depth, and never to the names of members. Keys that
// hold strings are comparable only if one collation made them. To bound the cost of a key, only the
// first 16 KiB of a string are collated, and no string is once the key has reached 256 KiB. The
// rest is compared by its bytes.

namespace owl::filter {

// The key of null, and of a field that is missing.
inline constexpr std::string_view null_key = "\x10";
// What a field that holds an empty array is sorted and indexed by. It is below every value's key.
inline constexpr std::string_view no_items_key = "\x08";

std::string key_of(const json::Value& value, const Collation& collation = {});
// Appends the key of the value at `scanner`, and moves past that value.
void append_key(std::string& out, json::Scanner& scanner, const Collation& collation = {});
// The same, as a new string.
std::string read_key(json::Scanner& scanner, const Collation& collation = {});
// The key of a value taken as a whole, and not item by item. An empty array has `no_items_key`.
std::string whole_key(json::Scanner value, const Collation& collation = {});

// The keys from `low` up to but not including `high`. Neither bound holds a zero byte.
// A list of ranges is always sorted and disjoint.
struct KeyRange {
  std::string low;
  std::string high;

  static KeyRange point(std::string_view key);

  // Whether `low` is the only key within.
  bool is_point() const;

  friend bool operator==(const KeyRange&, const KeyRange&) = default;
};

}  // namespace owl::filter
