// A PODPORA patch mirrors its document, so no value is deeper in the result than it was in the
// patch, and the nesting limit needs no check.

#include <map>

#include <fmt/core.h>

#include "document/json/print.hpp"
#include "document/patch/editing.hpp"
#include "document/patch/formats.hpp"

namespace owl::patch {
namespace {

constexpr std::string_view serial_key = "_";

// What `{"*": value}` writes; null if the change is not of that form.
const json::Value* starred(const json::Value& change) {
  const auto* members = change.as<json::Object>();
  return members ? members->find("*") : nullptr;
}

bool is_deletion(const json::Object& changes, std::string_view key) {
  const json::Value* change = key == serial_key ? nullptr : changes.find(key);
  const json::Value* written = change ? starred(*change) : nullptr;
  return written != nullptr && written->is<json::Null>();
}

const std::string* serial_of(const json::Value& item) {
  const auto* members = item.as<json::Object>();
  return members ? members->find_as<std::string>(serial_key) : nullptr;
}

json::Value item_with_serial(const std::string& serial, const json::Object& content) {
  json::Object item;
  item.assign(serial_key, serial);
  for (const auto& [key, value] : content) {
    if (key != serial_key) item.assign(key, value);
  }
  return item;
}

// Walks the document and the patch together, and keeps the current path for error messages.
class PodporaEditor {
 public:
  Status edit(json::Value& target, const json::Object& changes) {
    return target.accept(json::Visitor{
        [&](json::Object& members) { return edit_object(members, changes); },
        [&](json::Array& items) { return edit_list(items, changes); },
        [&](auto&) -> Status {
          return fail(fmt::format("is of type {}, so it cannot be edited; overwrite it with \"*\"",
                                  target.type_name()));
        },
    });
  }

 private:
  // Calls `change_one(key, change)` for each key of the patch except `serial_key`.
  template <class ChangeOne>
  Status for_each_change(const json::Object& changes, ChangeOne change_one) {
    for (const auto& [key, change] : changes) {
      if (key == serial_key) continue;
      way_.push_back(key);
      if (Status changed = change_one(key, change); !changed) return changed;
      way_.pop_back();
    }
    return {};
  }

  Status edit_object(json::Object& members, const json::Object& changes) {
    members.erase_if([&](const json::Member& member) { return is_deletion(changes, member.key); });
    return for_each_change(
        changes, [&](const std::string& key, const json::Value& change) -> Status {
          if (is_deletion(changes, key)) return {};
          const json::Value* written = change.is<json::Object>() ? starred(change) : &change;
          if (written != nullptr) {
            members.assign(key, *written);
            return {};
          }
          json::Value* target = members.find(key);
          if (target == nullptr) return fail("does not exist; create it with \"*\"");
          return edit(*target, *change.as<json::Object>());
        });
  }

  Status edit_list(json::Array& items, const json::Object& changes) {
    std::multimap<std::string, std::size_t> positions;  // Of the serials that the patch names.
    for (std::size_t position = 0; position < items.size(); ++position) {
      const std::string* serial = serial_of(items[position]);
      if (serial != nullptr && changes.contains(*serial)) positions.emplace(*serial, position);
    }
    Status edited = for_each_change(
        changes, [&](const std::string& serial, const json::Value& change) -> Status {
          if (positions.count(serial) > 1) return fail("is the serial of more than one item");
          if (is_deletion(changes, serial)) return {};
          const auto found = positions.find(serial);
          return edit_item(items, found == positions.end() ? nullptr : &items[found->second],
                           serial, change);
        });
    std::erase_if(items, [&](const json::Value& item) {
      const std::string* serial = serial_of(item);
      return serial != nullptr && is_deletion(changes, *serial);
    });
    return edited;
  }

  Status edit_item(json::Array& items, json::Value* item, const std::string& serial,
                   const json::Value& change) {
    const json::Value* written = starred(change);
    const auto* content = (written ? *written : change).as<json::Object>();
    if (content == nullptr) return fail("is an item of a list, so its value must be an object");
    if (written != nullptr) {
      (item ? *item : items.emplace_back()) = item_with_serial(serial, *content);
      return {};
    }
    if (item == nullptr) return fail("is the serial of no item; create one with \"*\"");
    return edit(*item, *content);
  }

  Error fail(std::string_view cause) const {
    std::string place;
    for (const std::string_view key : way_) place += '/' + json::escape_token(key);
    return failure(fmt::format("The patch failed: {} {}",
                               way_.empty() ? "the document" : json::excerpt(place, 200), cause));
  }

  std::vector<std::string_view> way_;
};

class PodporaPatch final : public Edit {
 public:
  explicit PodporaPatch(json::Value patch) : patch_(std::move(patch)) {}

  Status apply(json::Value& document, const Environment& /*environment*/) const override {
    const json::Value* written = starred(patch_);
    if (written == nullptr) return PodporaEditor().edit(document, *patch_.as<json::Object>());
    if (written->is<json::Null>()) return failure("A patch cannot delete the whole document");
    document = *written;
    return {};
  }

 private:
  json::Value patch_;
};

}  // namespace

ParsedEdit parse_podpora_patch(json::Value body) {
  if (!body.is<json::Object>()) {
    return Error{Errc::invalid, fmt::format("A PODPORA patch must be an object, not of type {}",
                                            body.type_name())};
  }
  return std::make_shared<const PodporaPatch>(std::move(body));
}

}  // namespace owl::patch
