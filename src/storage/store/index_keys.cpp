#include "storage/store/index_keys.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/parse.hpp"

namespace owl::store {
namespace {

void invert(std::string& bytes) {
  for (char& byte : bytes) byte = static_cast<char>(~byte);
}

std::size_t bytes_in(const std::vector<std::string>& keys) {
  std::size_t bytes = 0;
  for (const std::string& key : keys) bytes += key.size();
  return bytes;
}

IndexKeys keys_for(const IndexSpec::Term& term, const filter::Document& document,
                   std::size_t limit) {
  IndexKeys keys = term.field.index_keys(document, limit);
  if (keys && term.descending) {
    std::ranges::for_each(*keys, invert);
    std::ranges::reverse(*keys);
  }
  return keys;
}

// Each of `heads`, with `end`, before each of `tails`.
IndexKeys combine(const std::vector<std::string>& heads, char end,
                  const std::vector<std::string>& tails) {
  if (bytes_in(heads) * tails.size() + bytes_in(tails) * heads.size() > max_index_entry_bytes)
    return std::nullopt;
  std::vector<std::string> keys;
  keys.reserve(heads.size() * tails.size());
  for (const std::string& head : heads) {
    for (const std::string& tail : tails) keys.emplace_back(head).append(1, end).append(tail);
  }
  return keys;
}

}  // namespace

std::vector<IndexSpec> indexes_of(const Version& collection) {
  std::vector<IndexSpec> indexes;
  if (collection.text().empty()) return indexes;
  const Result<json::Value> list = json::parse(collection.text());
  if (const auto* items = list ? list->as<json::Array>() : nullptr) {
    for (const json::Value& item : *items) {
      if (Result<IndexSpec> index = IndexSpec::parse(item)) indexes.push_back(std::move(*index));
    }
  }
  return indexes;
}

std::string collection_text(std::span<const IndexSpec> indexes) {
  std::string text;
  for (const IndexSpec& index : indexes) text.append(text.empty() ? "[" : ",") += index.json_text();
  return text.empty() ? text : text + ']';
}

Result<bool> add_index(std::vector<IndexSpec>& indexes, const IndexSpec& added) {
  constexpr std::size_t max_indexes = 64;
  if (std::ranges::count(indexes, added) > 0) return false;
  if (indexes.size() >= max_indexes)
    return invalid(fmt::format("A collection may have at most {} indexes", max_indexes));
  if (added.is_text() && std::ranges::any_of(indexes, &IndexSpec::is_text))
    return Error{Errc::conflict, "The collection has a text index already: delete that one first",
                 Reason::already_exists};
  indexes.insert(std::ranges::upper_bound(indexes, added.name(), {}, &IndexSpec::name), added);
  return true;
}

std::string key_part(std::string_view key, bool descending) {
  std::string part = std::string(key) + '\0';
  if (descending) invert(part);
  return part;
}

std::string take_key_part(std::string_view& parts, bool descending) {
  std::string key(take_until(parts, part_end(descending)));
  if (descending) invert(key);
  return key;
}

IndexKeys index_keys(const IndexSpec& index, std::string_view name, const Version& document,
                     std::size_t limit) {
  const filter::Document subject = as_document(name, document);
  const std::span<const IndexSpec::Term> terms = index.terms();
  IndexKeys keys = keys_for(terms.front(), subject, limit);
  for (std::size_t at = 1; keys && at < terms.size(); ++at) {
    const IndexKeys tails = keys_for(terms[at], subject, limit);
    if (!tails || keys->size() * tails->size() > limit) return std::nullopt;
    keys = combine(*keys, part_end(terms[at - 1].descending), *tails);
  }
  if (keys && bytes_in(*keys) + keys->size() * subject.name.size() > max_index_entry_bytes)
    return std::nullopt;
  return keys;
}

filter::Document as_document(std::string_view name, const Version& version) {
  const Meta meta = version.meta();
  return {name.substr(name.rfind('/') + 1),
          version.text(),
          meta.created_by,
          meta.modified_by,
          meta.created_at,
          meta.modified_at};
}

}  // namespace owl::store
