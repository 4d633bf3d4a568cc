#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include <fmt/core.h>

#include "document/json/print.hpp"
#include "document/patch/editing.hpp"
#include "document/patch/formats.hpp"

namespace owl::patch {
namespace {

enum class Kind : std::uint8_t { add, remove, replace, move, copy, test };
constexpr std::array<std::string_view, 6> kind_names{"add",  "remove", "replace",
                                                     "move", "copy",   "test"};

struct Operation {
  Entry entry;
  Kind op;
  json::Pointer path;
  json::Pointer from;
};

// Applies the operations of one patch to one document.
class Editor {
 public:
  Editor(json::Value& document, const Limits& limits) : document_(document), limits_(limits) {}

  Status apply(const Operation& operation) {
    const json::Value* value = operation.entry.members.find("value");
    switch (operation.op) {
      case Kind::add:
        return add(operation.path, *value);
      case Kind::remove:
        return remove(operation.path);
      case Kind::replace:
        return replace(operation.path, *value);
      case Kind::move:
        return move(operation.from, operation.path);
      case Kind::copy:
        return copy(operation.from, operation.path);
      case Kind::test:
        return test(operation.path, *value);
    }
    return {};
  }

 private:
  Result<json::Value*> find(const json::Pointer& path) {
    if (json::Value* value = path.find(document_)) return value;
    return failure(place_name(path) + " does not exist");
  }

  Status add(const json::Pointer& path, json::Value value) {
    if (path.is_root()) return replace(path, std::move(value));
    const Result<json::Value*> parent = find(path.parent());
    if (!parent) return parent.error();
    if (Status fits = check_fits(path, value); !fits) return fits;
    const std::string& token = path.tokens().back();
    return (*parent)->accept(json::Visitor{
        [&](json::Object& members) -> Status {
          members.assign(token, std::move(value));
          return {};
        },
        [&](json::Array& items) -> Status {
          const auto index = token == "-" ? items.size() : json::parse_index(token);
          if (!index || *index > items.size()) {
            return failure(
                fmt::format("the index must be - or a number from 0 to {}", items.size()));
          }
          items.insert(items.begin() + static_cast<std::ptrdiff_t>(*index), std::move(value));
          return effort_.spend(items.size() - *index);
        },
        [&](auto&) -> Status {
          return failure(place_name(path.parent()) + " is neither an object nor an array");
        },
    });
  }

  Status remove(const json::Pointer& path) {
    if (path.is_root()) return failure("a patch cannot remove the whole document");
    if (const Result<json::Value*> target = find(path); !target) return target.error();
    const std::string& token = path.tokens().back();
    json::Value& parent = *path.parent().find(document_);
    if (auto* items = parent.as<json::Array>()) {
      const std::size_t index = *json::parse_index(token);
      items->erase(items->begin() + static_cast<std::ptrdiff_t>(index));
      return effort_.spend(items->size() - index);
    }
    auto* members = parent.as<json::Object>();
    members->erase_if([&](const json::Member& member) { return member.key == token; });
    return effort_.spend(members->size() * effort_for_each_key);
  }

  Status replace(const json::Pointer& path, json::Value value) {
    const Result<json::Value*> target = find(path);
    if (!target) return target.error();
    if (Status fits = check_fits(path, value); !fits) return fits;
    **target = std::move(value);
    return {};
  }

  Status move(const json::Pointer& from, const json::Pointer& path) {
    const Result<json::Value*> source = find(from);
    if (!source) return source.error();
    const auto [in_from, in_path] = std::ranges::mismatch(from.tokens(), path.tokens());
    if (in_from == from.tokens().end()) {
      if (in_path == path.tokens().end()) return {};
      return failure("a value cannot be moved into itself");
    }
    json::Value value = std::move(**source);
    if (Status removed = remove(from); !removed) return removed;
    return add(path, std::move(value));
  }

  // `copy` is the only operation that can multiply a document's size, so it checks the limit before
  // it copies.
  Status copy(const json::Pointer& from, const json::Pointer& path) {
    const Result<json::Value*> source = find(from);
    if (!source) return source.error();
    const std::size_t size = json::printed_size(**source);
    if (!size_bound_ || *size_bound_ + size > limits_.max_bytes) {
      if (Status afforded = effort_.spend_on(document_); !afforded) return afforded;
      size_bound_ = json::printed_size(document_);
    }
    if (*size_bound_ + size > limits_.max_bytes + size_replaced(path)) {
      return past_size_limit(limits_.max_bytes);
    }
    *size_bound_ += size;
    if (Status afforded = effort_.spend(size); !afforded) return afforded;
    return add(path, **source);
  }

  std::size_t size_replaced(const json::Pointer& path) const {
    const json::Value* old = path.find(std::as_const(document_));
    if (!old || (!path.is_root() && path.parent().find(document_)->is<json::Array>())) return 0;
    return json::printed_size(*old);
  }

  Status test(const json::Pointer& path, const json::Value& expected) {
    const Result<json::Value*> target = find(path);
    if (!target) return target.error();
    if (**target != expected) return failure(place_name(path) + " has another value");
    return effort_.spend_on(**target);
  }

  Status check_fits(const json::Pointer& path, const json::Value& value) {
    if (Status afforded = effort_.spend_on(value); !afforded) return afforded;
    return check_nesting(path.tokens().size(), value);
  }

  json::Value& document_;
  const Limits& limits_;
  Effort effort_;
  // An estimate of the document's size: its size when last measured, plus all that has been copied
  // since.
  std::optional<std::size_t> size_bound_;
};

class JsonPatch final : public Edit {
 public:
  explicit JsonPatch(std::vector<Operation> operations) : operations_(std::move(operations)) {}

  Status apply(json::Value& document, const Environment& environment) const override {
    Editor editor(document, environment.limits);
    for (const Operation& operation : operations_) {
      if (const Status applied = editor.apply(operation); !applied) {
        return operation.entry.failed(applied.error());
      }
    }
    return {};
  }

 private:
  std::vector<Operation> operations_;
};

Result<json::Pointer> read_pointer(const Entry& entry, std::string_view key) {
  const auto* text = entry.members.find_as<std::string>(key);
  if (!text) return entry.malformed(fmt::format(R"(has no "{}" that is a string)", key));
  Result<json::Pointer> pointer = json::Pointer::parse(*text);
  if (!pointer)
    return entry.malformed(fmt::format(R"(has a bad "{}": {})", key, pointer.error().message));
  return pointer;
}

Result<Operation> read_operation(Entry entry) {
  const auto* name = std::ranges::find(kind_names, entry.op);
  if (name == kind_names.end()) {
    return entry.malformed(
        fmt::format("has the unknown op {}; it must be add, remove, replace, move, copy or test",
                    json::quoted(json::excerpt(entry.op))));
  }
  const auto op = static_cast<Kind>(name - kind_names.begin());
  const bool needs_from = op == Kind::move || op == Kind::copy;
  if (!needs_from && op != Kind::remove && !entry.members.contains("value")) {
    return entry.malformed(R"(has no "value")");
  }
  Result<json::Pointer> path = read_pointer(entry, "path");
  if (!path) return path.error();
  Result<json::Pointer> from = needs_from ? read_pointer(entry, "from") : json::Pointer();
  if (!from) return from.error();
  return Operation{std::move(entry), op, std::move(*path), std::move(*from)};
}

}  // namespace

ParsedEdit parse_json_patch(json::Value body) {
  Result<std::vector<Entry>> entries = read_entries(std::move(body));
  if (!entries) return entries.error();
  std::vector<Operation> operations;
  for (Entry& entry : *entries) {
    Result<Operation> operation = read_operation(std::move(entry));
    if (!operation) return operation.error();
    operations.push_back(std::move(*operation));
  }
  return std::make_shared<const JsonPatch>(std::move(operations));
}

}  // namespace owl::patch
