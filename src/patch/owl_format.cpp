#include "patch/owl_format.hpp"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "json/pointer.hpp"
#include "json/print.hpp"

namespace owl::patch {
namespace {

// Each array operation scans its array, so a long patch of a long array could hold a thread for
// minutes. This is room for the longest patch allowed to fill an empty array with short values.
constexpr std::size_t max_scan_cost = 200'000'000;

struct Operation {
  std::string op;
  std::string path;
  json::Value value;
};

Error failure(std::string cause) {
  return {Errc::patch_failed, std::move(cause)};
}

std::string place_name(const json::Pointer& path) {
  return path.is_root() ? "the document" : json::excerpt(path.text(), 200);
}

// About how long it takes to compare a value with another, in units of a few nanoseconds.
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

// Applies the operations of one patch to one document.
class Editor {
 public:
  explicit Editor(json::Value& document) : document_(&document) {}

  Status apply(const Operation& operation) {
    const Result<json::Pointer> path = json::Pointer::parse(operation.path);
    if (!path) return failure(path.error().message);
    if (operation.op == "ArrayAdd") return array_add(*path, operation.value);
    if (operation.op == "ArrayRemove") return array_remove(*path, operation.value);
    if (operation.op == "ObjectAdd") return object_add(*path, operation.value);
    return failure("unknown op; it must be ArrayAdd, ArrayRemove or ObjectAdd");
  }

 private:
  Status array_add(const json::Pointer& path, const json::Value& value) {
    const Result<json::Array*> found = array_to_scan(path);
    if (!found) return found.error();
    json::Array& items = **found;
    if (std::ranges::find(items, value) != items.end()) return {};
    if (Status fits = check_nesting(path, value); !fits) return fits;
    items.push_back(value);
    return {};
  }

  Status array_remove(const json::Pointer& path, const json::Value& value) {
    const Result<json::Array*> found = array_to_scan(path);
    if (!found) return found.error();
    std::erase(**found, value);
    return {};
  }

  Status object_add(const json::Pointer& path, const json::Value& value) {
    if (path.is_root()) return failure("the path is empty, and must end with a key");
    const json::Pointer parent = path.parent();
    const Result<json::Object*> found = find<json::Object>(parent, "an object");
    if (!found) return found.error();
    json::Object& members = **found;
    const std::string& key = path.tokens().back();
    if (members.contains(key)) return {};
    if (Status fits = check_nesting(parent, value); !fits) return fits;
    members.insert(std::string(key), json::Value(value));
    return {};
  }

  template <class Container>
  Result<Container*> find(const json::Pointer& path, std::string_view expected) {
    json::Value* value = path.find(*document_);
    if (!value) return failure(fmt::format("{} does not exist", place_name(path)));
    if (auto* container = value->as<Container>()) return container;
    return failure(fmt::format("{} is not {}, but of type {}", place_name(path), expected,
                               value->type_name()));
  }

  Result<json::Array*> array_to_scan(const json::Pointer& path) {
    Result<json::Array*> items = find<json::Array>(path, "an array");
    if (!items) return items;
    for (const json::Value& item : **items) spent_ += scan_cost(item);
    if (spent_ > max_scan_cost)
      return failure("the patch searches too many array items; split it into smaller patches");
    return items;
  }

  static Status check_nesting(const json::Pointer& container, const json::Value& added) {
    if (container.tokens().size() + 1 + json::nesting(added) <= json::max_nesting) return {};
    return failure(
        fmt::format("the result would pass the nesting limit of {} levels", json::max_nesting));
  }

  json::Value* document_;
  std::size_t spent_ = 0;
};

class OwlEdit final : public Edit {
 public:
  explicit OwlEdit(std::vector<Operation> operations) : operations_(std::move(operations)) {}

  Status apply(json::Value& document, const Limits&) const override {
    Editor editor(document);
    for (std::size_t i = 0; i < operations_.size(); ++i) {
      const Operation& operation = operations_[i];
      if (const Status applied = editor.apply(operation); !applied)
        return failure(
            fmt::format("Operation {} ({} at {}) failed: {}", i + 1, json::excerpt(operation.op),
                        json::quoted(json::excerpt(operation.path, 200)), applied.error().message));
    }
    return {};
  }

 private:
  std::vector<Operation> operations_;
};

Result<Operation> parse_operation(json::Value entry, std::size_t number) {
  const auto malformed = [&](std::string_view cause) {
    return Error{Errc::invalid, fmt::format("Operation {} of the patch {}", number, cause)};
  };
  auto* members = entry.as<json::Object>();
  if (!members) return malformed(R"(must be an object with "op", "path" and "value")");
  for (const std::string_view key : {"op", "path", "value"})
    if (!members->contains(key)) return malformed(fmt::format(R"(has no "{}")", key));

  auto* op = members->find("op")->as<std::string>();
  auto* path = members->find("path")->as<std::string>();
  if (!op) return malformed(R"(has an "op" that is not a string)");
  if (!path) return malformed(R"(has a "path" that is not a string)");
  return Operation{std::move(*op), std::move(*path), std::move(*members->find("value"))};
}

}  // namespace

ParsedEdit parse_owl_format(json::Value body) {
  auto* entries = body.as<json::Array>();
  if (!entries)
    return Error{
        Errc::invalid,
        fmt::format("A patch must be an array of operations, not of type {}", body.type_name())};
  if (entries->size() > max_operations)
    return Error{Errc::invalid, fmt::format("The patch has {} operations, and the limit is {}",
                                            entries->size(), max_operations)};

  std::vector<Operation> operations;
  operations.reserve(entries->size());
  for (json::Value& entry : *entries) {
    Result<Operation> operation = parse_operation(std::move(entry), operations.size() + 1);
    if (!operation) return operation.error();
    operations.push_back(std::move(*operation));
  }
  return std::make_shared<const OwlEdit>(std::move(operations));
}

}  // namespace owl::patch
