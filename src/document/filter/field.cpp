#include "document/filter/field.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <limits>

#include "document/filter/key.hpp"
#include "document/json/print.hpp"

namespace owl::filter {
namespace {

struct Metadata {
  std::string_view name;
  std::string (*print)(const Document&);
  bool is_time = false;
};

constexpr std::array metadata{
    Metadata{"@name", [](const Document& d) { return json::quoted(d.name); }},
    Metadata{"@createdAt", [](const Document& d) { return std::to_string(d.created_at); }, true},
    Metadata{"@createdBy", [](const Document& d) { return json::quoted(d.created_by); }},
    Metadata{"@lastModifiedAt", [](const Document& d) { return std::to_string(d.modified_at); },
             true},
    Metadata{"@lastModifiedBy", [](const Document& d) { return json::quoted(d.modified_by); }},
};

// Calls `take` with each of the document's keys, at least one, in no order and with repeats, until
// it returns false. Returns whether it never did.
template <class Take>
bool for_each_key(const Field& field, const Document& document, Take take) {
  return !field.any_place(document, [&](Place place) {
    if (!place.exists()) return !take(std::string(null_key));
    if (!place.has_items()) return !take(whole_key(place.value, field.collation()));
    bool is_empty = true;
    for (place.value.enter(); place.value.next(); is_empty = false) {
      if (!take(read_key(place.value, field.collation()))) return true;
    }
    return is_empty && !take(std::string(no_items_key));
  });
}

template <class Before>
std::string first_key(const Field& field, const Document& document, Before before) {
  std::string first;
  for_each_key(field, document, [&](std::string&& key) {
    if (first.empty() || before(key, first)) first = std::move(key);
    return true;
  });
  return first;
}

}  // namespace

Result<Field> Field::parse(std::string_view text, const Collation& collation) {
  Result<std::vector<Step>> steps = parse_path(text);
  if (!steps) return steps.error();
  const auto* named = std::ranges::find(metadata, text, &Metadata::name);
  return Field(std::make_shared<const Parsed>(
      Parsed{.text = std::string(text),
             .collation = collation,
             .steps = std::move(*steps),
             .print_metadata = named == metadata.end() ? nullptr : named->print,
             .is_time = named != metadata.end() && named->is_time}));
}

std::vector<std::string> Field::index_keys(const Document& document) const {
  return *index_keys(document, std::numeric_limits<std::size_t>::max());
}

std::optional<std::vector<std::string>> Field::index_keys(const Document& document,
                                                          std::size_t limit) const {
  std::vector<std::string> keys;
  const bool is_whole = for_each_key(*this, document, [&](std::string&& key) {
    keys.push_back(std::move(key));
    return keys.size() <= limit;
  });
  if (!is_whole) return std::nullopt;
  std::ranges::sort(keys);
  keys.erase(std::ranges::unique(keys).begin(), keys.end());
  return keys;
}

std::string Field::least_key(const Document& document) const {
  return first_key(*this, document, std::less());
}

std::string Field::greatest_key(const Document& document) const {
  return first_key(*this, document, std::greater());
}

}  // namespace owl::filter
