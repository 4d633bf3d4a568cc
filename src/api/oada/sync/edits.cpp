#include "api/oada/sync/edits.hpp"

#include <algorithm>

#include "api/oada/link_values.hpp"
#include "api/oada/plain_edits.hpp"
#include "base/percent.hpp"
#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"

namespace owl::oada::sync {
namespace {

// The body of a delete has null at each place that was removed.
void add_removals(Edit& edit, const json::Object& body, Tokens& at) {
  for (const auto& [key, value] : body) {
    at.push_back(key);
    if (const auto* within = value.as<json::Object>()) {
      add_removals(edit, *within, at);
    } else {
      edit.removed.push_back(at);
    }
    at.pop_back();
  }
}

void add_note_entry(Edit& edit, const json::Object& entry) {
  const auto* whole_body = entry.find_as<json::Object>("body");
  if (whole_body == nullptr) return;
  edit.is_whole |= whole_body->empty();
  json::Object body = *whole_body;
  erase_key(body, "_meta");
  if (Tokens top; text_in(entry, "type") == "delete") {
    add_removals(edit, body, top);
  } else if (!body.empty()) {
    edit.patches.emplace_back(std::move(body));
  }
}

bool has_plain_object_at(const json::Value& patch, TokenSpan at) {
  const json::Object* members = plain_object(patch);
  if (members == nullptr || at.empty()) return members != nullptr;
  const json::Value* child = members->find(at.front());
  return child != nullptr && has_plain_object_at(*child, at.subspan(1));
}

// Where an object has replaced a link, the remote's link is removed first. Otherwise the remote
// would merge the object into the link's target.
void remove_replaced_links(Edit& edit, const store::Commit& commit) {
  for (const store::Change& change : commit.changes) {
    if (change.action != store::Action::erase || !path_of(Table::links).is_parent_of(change.path)) {
      continue;
    }
    Tokens at = RowName::split(change.path.name());
    if (at.front() != edit.head.id) continue;
    at.erase(at.begin());
    const auto covers = [&](const json::Value& patch) { return has_plain_object_at(patch, at); };
    if (std::ranges::any_of(edit.patches, covers)) edit.removed.push_back(std::move(at));
  }
}

}  // namespace

std::optional<std::string> resource_raised_by(const store::Change& change) {
  if (change.note.empty() || !path_of(Table::heads).is_parent_of(change.path)) return std::nullopt;
  return RowName::split(change.path.name()).front();
}

Edit edit_of(const store::Commit& commit, const store::Change& change) {
  const json::Value parsed = or_interrupt(json::parse(change.note));
  const json::Object& note = *parsed.as<json::Object>();
  Edit edit{.head = Head::of(*resource_raised_by(change), change.version),
            .via = via_in(note),
            .is_same = note.contains("same")};
  if (const auto* entries = note.find_as<json::Array>("entries")) {
    for (const json::Value& entry : *entries) add_note_entry(edit, *entry.as<json::Object>());
    remove_replaced_links(edit, commit);
  }
  return edit;
}

std::optional<std::string> url_path_of(const Tokens& at) {
  const auto vanishes = [](const std::string& key) {
    return key.empty() || key == "." || key == "..";
  };
  if (std::ranges::any_of(at, vanishes)) return std::nullopt;
  return percent_encode_path(json::pointer_of(at));
}

}  // namespace owl::oada::sync
