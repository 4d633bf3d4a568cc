#include <algorithm>

#include <fmt/core.h>

#include "document/patch/editing.hpp"
#include "document/patch/formats.hpp"

namespace owl::patch {
namespace {

// Applies the operations of one patch to one document.
class OwlEditor {
 public:
  explicit OwlEditor(json::Value& document) : document_(&document) {}

  Status apply(const Entry& entry) {
    const Result<json::Pointer> path = json::Pointer::parse(entry.path);
    if (!path) return failure(path.error().message);
    const json::Value& value = *entry.members.find("value");
    if (entry.op == "ArrayAdd") return array_add(*path, value);
    if (entry.op == "ArrayRemove") return array_remove(*path, value);
    if (entry.op == "ObjectAdd") return object_add(*path, value);
    return failure("unknown op; it must be ArrayAdd, ArrayRemove or ObjectAdd");
  }

 private:
  Status array_add(const json::Pointer& path, const json::Value& value) {
    const Result<json::Array*> found = array_to_scan(path);
    if (!found) return found.error();
    json::Array& items = **found;
    if (std::ranges::find(items, value) != items.end()) return {};
    if (Status fits = check_nesting(path.tokens().size() + 1, value); !fits) return fits;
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
    if (Status fits = check_nesting(path.tokens().size(), value); !fits) return fits;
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
    if (const Status afforded = effort_.spend_on(*path.find(*document_)); !afforded)
      return afforded.error();
    return items;
  }

  json::Value* document_;
  Effort effort_;
};

class OwlEdit final : public Edit {
 public:
  explicit OwlEdit(std::vector<Entry> entries) : entries_(std::move(entries)) {}

  Status apply(json::Value& document, const Environment&) const override {
    OwlEditor editor(document);
    for (const Entry& entry : entries_) {
      if (const Status applied = editor.apply(entry); !applied)
        return entry.failed(applied.error());
    }
    return {};
  }

 private:
  std::vector<Entry> entries_;
};

}  // namespace

ParsedEdit parse_owl_format(json::Value body) {
  Result<std::vector<Entry>> entries = read_entries(std::move(body));
  if (!entries) return entries.error();
  for (const Entry& entry : *entries) {
    if (!entry.members.contains("value")) return entry.malformed(R"(has no "value")");
  }
  return std::make_shared<const OwlEdit>(std::move(*entries));
}

}  // namespace owl::patch
