// A filter, then a document.

#include "document/filter/filter.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "document/filter/ranges.hpp"
#include "document/json/parse.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

// Tries each key within `part` as the field of an index.
void check_ranges(const filter::Filter& filter, const json::Value& part,
                  const filter::Document& match) {
  if (const auto* items = part.as<json::Array>()) {
    for (const json::Value& item : *items) check_ranges(filter, item, match);
  }
  const auto* members = part.as<json::Object>();
  if (members == nullptr) return;
  for (const auto& [name, member] : *members) {
    check_ranges(filter, member, match);
    const Result<filter::Field> field = filter::Field::parse(name);
    if (!field) continue;
    const std::vector<std::string> keys = field->index_keys(match);
    const auto ranges = filter.ranges_on(*field, keys.size() != 1);
    const auto is_within = [&](const std::string& key) { return filter::contains(*ranges, key); };
    require(!ranges || std::ranges::any_of(keys, is_within), "an index finds every match");
  }
}

void check_equality(const filter::Filter& filter, const filter::Document& match) {
  const std::optional<filter::Filter::Equality> equality = filter.equality();
  if (!equality) return;
  const std::vector<std::string> keys = equality->field.index_keys(match);
  require(std::ranges::find_first_of(keys, equality->keys) != keys.end(),
          "every match has one of the keys of the equality");
}

void check_key(const json::Value& value, std::string_view printed) {
  std::string key;
  json::Scanner scanner(printed);
  filter::append_key(key, scanner);
  require(key == filter::key_of(value), "a value and its text have one key");
  require(!key.empty() && key.find_first_of(std::string_view("\0\xFF", 2)) == std::string::npos,
          "a key holds neither 0x00 nor 0xFF");
}

}  // namespace

bool fuzz_filter(std::string_view input) {
  const Result<json::Value> source = json::parse(take_until(input, '\t'));
  const Result<json::Value> value = json::parse(input);
  if (!source || !value) return false;
  const std::string text = checked_print(*value);
  check_key(*value, text);

  const Result<filter::Filter> filter = filter::Filter::parse(*source);
  if (!filter) {
    require_error(filter.error(), Errc::invalid);
    return false;
  }
  const filter::Document document{"barn", text, "alice", "bob", 1, 2};
  const Result<bool> matches = filter->matches(document);
  if (!matches) {
    require_error(matches.error(), Errc::invalid);
    return false;
  }
  // One more level may pass a limit.
  if (const auto opposite =
          filter::Filter::parse(json::object_of({{"$nor", json::Array{*source}}}))) {
    const Result<bool> differs = opposite->matches(document);
    require(differs && *differs != *matches, "$nor gives the opposite answer");
  }
  if (*matches) {
    check_ranges(*filter, *source, document);
    check_equality(*filter, document);
  }
  return true;
}

}  // namespace owl::fuzz
