#include "document/patch/editing.hpp"

#include <fmt/core.h>

#include "document/json/print.hpp"
#include "document/patch/patch.hpp"

namespace owl::patch {
namespace {

// Enough for a patch of max_operations to fill an empty array with short values.
constexpr std::size_t max_effort = 200'000'000;

std::size_t scan_cost(const json::Value& value) {
  return 1 + value.accept(json::Visitor{
                 [](const json::Number& number) { return 1 + number.text().size() / 8; },
                 [](const std::string& text) { return text.size() / 64; },
                 [](const json::Array& items) {
                   std::size_t cost = 0;
                   for (const json::Value& item : items) cost += scan_cost(item);
                   return cost;
                 },
                 [](const json::Object& members) {
                   std::size_t cost = 0;
                   for (const auto& member : members)
                     cost += member.key.size() / 16 + scan_cost(member.value);
                   return cost;
                 },
                 [](const auto&) -> std::size_t { return 0; },
             });
}

Result<Entry> read_entry(json::Value item, std::size_t number) {
  Entry entry{.number = number};
  auto* members = item.as<json::Object>();
  if (!members) return entry.malformed(R"(must be an object with "op" and "path")");
  entry.members = std::move(*members);
  for (const auto& [key, text] : {std::pair{"op", &entry.op}, std::pair{"path", &entry.path}}) {
    const json::Value* value = entry.members.find(key);
    if (!value) return entry.malformed(fmt::format(R"(has no "{}")", key));
    if (!value->is<std::string>()) {
      return entry.malformed(fmt::format(R"(has a value for "{}" that is not a string)", key));
    }
    *text = *value->as<std::string>();
  }
  return entry;
}

}  // namespace

Error failure(std::string cause) {
  return {Errc::patch_failed, std::move(cause)};
}

std::string place_name(const json::Pointer& path) {
  return path.is_root() ? "the document" : json::excerpt(path.text(), 200);
}

Status check_nesting(std::size_t depth, const json::Value& value) {
  if (depth + json::nesting(value) <= json::max_nesting) return {};
  return failure(
      fmt::format("the result would pass the nesting limit of {} levels", json::max_nesting));
}

Error past_size_limit(std::size_t max_bytes) {
  return failure(
      fmt::format("The patched document would be larger than the limit of {} bytes", max_bytes));
}

Status Effort::spend(std::size_t units) {
  spent_ += units;
  if (spent_ <= max_effort) return {};
  return failure(
      "the patch passes over the document too many times; split it into smaller patches");
}

Status Effort::spend_on(const json::Value& value) {
  return spend(scan_cost(value));
}

Error Entry::malformed(std::string_view cause) const {
  return {Errc::invalid, fmt::format("Operation {} of the patch {}", number, cause)};
}

Error Entry::failed(const Error& cause) const {
  return failure(fmt::format("Operation {} ({} at {}) failed: {}", number, json::excerpt(op),
                             json::quoted(json::excerpt(path, 200)), cause.message));
}

Result<std::vector<Entry>> read_entries(json::Value body) {
  auto* items = body.as<json::Array>();
  if (!items) {
    return Error{
        Errc::invalid,
        fmt::format("A patch must be an array of operations, not of type {}", body.type_name())};
  }
  if (items->size() > max_operations) {
    return invalid(
        fmt::format("The patch has more operations than the limit of {}", max_operations));
  }
  std::vector<Entry> entries;
  entries.reserve(items->size());
  for (json::Value& item : *items) {
    Result<Entry> entry = read_entry(std::move(item), entries.size() + 1);
    if (!entry) return entry.error();
    entries.push_back(std::move(*entry));
  }
  return entries;
}

}  // namespace owl::patch
