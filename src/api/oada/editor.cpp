#include "api/oada/editor.hpp"

#include <set>

#include <fmt/core.h>

#include "api/oada/guards.hpp"
#include "api/oada/link_values.hpp"
#include "api/oada/plain_edits.hpp"
#include "api/oada/reader.hpp"
#include "base/base64.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

// Leaves room for the levels that a change array and a WebSocket message wrap around a resource.
constexpr std::size_t deepest = json::max_nesting - 12;

void add_entry(Revised& resource, std::string type, json::Value body,
               std::optional<json::Value> previous = std::nullopt) {
  json::Object entry;
  entry.assign("type", std::move(type));
  hide_secrets(entry.assign("body", std::move(body)));
  if (previous) entry.assign("previous", std::move(*previous));
  resource.entries.emplace_back(std::move(entry));
}

void erase_keys(json::Object& members, const std::set<std::string>& keys) {
  if (keys.empty()) return;
  members.erase_if([&](const json::Member& member) { return keys.contains(member.key); });
}

Status check_not_reserved(const Tokens& at) {
  const TokenSpan within = within_part(at);
  if (within.empty() || !is_reserved_key(part_at(at), within.front())) return {};
  return Error{Errc::forbidden, fmt::format("Only the server writes {}", within.front())};
}

// If `at` leads through an array, the number of its tokens that lead to the outermost one.
std::optional<std::size_t> array_on_the_way(OpenResource& resource, const Tokens& at) {
  const Part which = part_at(at);
  const json::Object* members = &resource.part(which);
  for (std::size_t depth = top_of(which).size(); members && depth + 1 < at.size(); ++depth) {
    if (members->find_as<json::Array>(at[depth]) != nullptr) return depth + 1;
    members = members->find_as<json::Object>(at[depth]);
  }
  return std::nullopt;
}

}  // namespace

Result<OpenResource*> Editor::open(const Location& location) {
  const std::string& id = location.head.id;
  if (const auto found = open_.find(id); found != open_.end()) return &found->second;
  OpenResource resource(rows_, access_, location);
  if (const Status claimed = resource.claim(settings_.media_type); !claimed) return claimed.error();
  return &open_.emplace(id, std::move(resource)).first->second;
}

// The value at a location, as it was before this request.
std::optional<json::Value> Editor::content(const Location& location) {
  if (!location.head.exists()) return std::nullopt;
  return Reader(rows_, access_, Revs::integer).content(location);
}

Status Editor::put(const Location& location, json::Value value, Style style) {
  const auto& [head, at] = location;
  const Result<OpenResource*> opened = open(location);
  if (!opened) return opened.error();
  OpenResource& resource = **opened;
  if (Status free = check_not_reserved(at); !free) return free;
  if (at.size() + json::nesting(value) > deepest) {
    return invalid(fmt::format("A resource may be nested at most {} deep", deepest));
  }
  const Part which = part_at(at);
  if (kind_of(head.id) == Kind::authorizations && which == Part::body && !settings_.lists_tokens) {
    return Error{Errc::forbidden, "A token cannot be edited: delete it, and POST /authorizations"};
  }
  if (at == top_of(which)) return put_top(resource, which, std::move(value), style);
  if (which == Part::body && resource.head.state == State::binary) {
    return Error{Errc::unprocessable, head.id + " is binary: only its _meta takes JSON"};
  }

  // An array changes as a whole, as it does in a merge.
  const std::optional<std::size_t> depth = array_on_the_way(resource, at);
  if (!depth) return put_within(resource, at, std::move(value), style);
  const Tokens array_at(at.begin(), at.begin() + static_cast<std::ptrdiff_t>(*depth));
  json::Value array = content({head, array_at}).value_or(json::Array());
  const Result<json::Value*> item = reach(array, TokenSpan(at).subspan(*depth));
  if (!item) return item.error();
  if (style == Style::replace) **item = nullptr;
  deep_merge(**item, std::move(value));
  return put_within(resource, array_at, std::move(array), style);
}

// A change array has only merges and deletes, so a replacement is recorded as a delete of the keys
// that it drops. Returns the old value.
std::optional<json::Value> Editor::note_replacement(OpenResource& resource, const Tokens& at,
                                                    const json::Value& value) {
  std::optional<json::Value> previous = content({resource.head, at});
  if (auto dropped = previous ? keys_dropped(*previous, value) : std::nullopt) {
    add_entry(resource, "delete", json::nest(at, std::move(*dropped)));
  }
  return previous;
}

Status Editor::put_top(OpenResource& resource, Part which, json::Value value, Style style) {
  if (!value.is<json::Object>()) {
    if (which == Part::meta) return invalid("_meta must be an object");
    const std::string key = value.is<json::Array>() ? "_array" : "_value";
    value = json::nest({&key, 1}, std::move(value));
  }
  json::Object& patch = *value.as<json::Object>();
  const std::string& id = resource.head.id;
  if (const json::Value* named = which == Part::body ? patch.find("_id") : nullptr) {
    const Result<std::string> other = parse_id(link_target(value) ? *link_target(value) : "");
    if (!other || *other != id) {
      return Error{Errc::unprocessable, fmt::format("The body's _id is {}, but it is written to {}",
                                                    json::excerpt(json::print(*named)), id)};
    }
  }
  std::optional<json::Value> meta;
  if (which == Part::body && patch.contains("_meta")) meta = std::move(*patch.find("_meta"));
  patch.erase_if([&](const json::Member& member) { return is_reserved_key(which, member.key); });

  Tokens at = top_of(which);
  std::optional<json::Value> previous;
  const bool is_binary = which == Part::body && resource.head.state == State::binary;
  if (style == Style::replace) {
    previous = note_replacement(resource, at, value);
    resource.empty_part(which);
    if (is_binary) {
      resource.head.state = State::json;
      resource.head.media_type = settings_.media_type;
    }
  } else if (is_binary && !patch.empty()) {
    return Error{Errc::unprocessable, id + " is binary: to make it JSON, use mode=replace"};
  }
  if (!patch.empty()) {
    if (Status merged = merge(resource, resource.part(which), at, patch); !merged) return merged;
  }
  if (!patch.empty() || !meta || previous) {
    add_entry(resource, "merge", json::nest(at, std::move(value)), std::move(previous));
  }
  return meta ? put_top(resource, Part::meta, std::move(*meta), Style::merge) : Status{};
}

Status Editor::put_within(OpenResource& resource, const Tokens& at, json::Value value,
                          Style style) {
  const Part which = part_at(at);
  Tokens top = top_of(which);
  std::optional<json::Value> previous;
  if (style == Style::replace) {
    previous = note_replacement(resource, at, value);
    resource.links.doom_at(at);
    resource.links.doom_below(at);
    if (json::Object* parent = parent_in(resource.part(which), within_part(at))) {
      if (json::Value* old = parent->find(at.back())) *old = nullptr;
    }
  }
  json::Value patch = json::nest(within_part(at), std::move(value));
  Status merged = merge(resource, resource.part(which), top, *patch.as<json::Object>());
  if (merged) add_entry(resource, "merge", json::nest(top, std::move(patch)), std::move(previous));
  return merged;
}

Status Editor::merge(OpenResource& resource, json::Object& target, Tokens& at,
                     json::Object& patch) {
  std::set<std::string> passed_on;
  std::set<std::string> now_links;
  for (const json::Member& member : patch) {
    json::Value& value = *patch.find(member.key);
    json::Value* old = target.find(member.key);
    at.push_back(member.key);
    const bool merges = plain_object(value) != nullptr;
    if (const std::optional<Link> link = merges && !old ? resource.links.find(at) : std::nullopt) {
      passed_on_.emplace_back(link->target, std::move(value));
      passed_on.insert(member.key);
    } else if (merges && old != nullptr && old->is<json::Object>()) {
      Status merged = merge(resource, *old->as<json::Object>(), at, *value.as<json::Object>());
      if (!merged) return merged;
    } else {
      if (old == nullptr) resource.links.doom_at(at);
      if (old != nullptr && json::nesting(*old) > 0) resource.links.doom_below(at);
      Result<json::Value> plain = resource.links.take_from(value, at);
      if (!plain) return plain.error();
      target.assign(member.key, std::move(*plain));
      if (link_target(value) != nullptr) now_links.insert(member.key);
    }
    at.pop_back();
  }
  erase_keys(patch, passed_on);
  erase_keys(target, now_links);
  return {};
}

Status Editor::put_bytes(const Head& head, std::string_view bytes) {
  const Result<OpenResource*> opened = open({head});
  if (!opened) return opened.error();
  OpenResource& resource = **opened;
  if (is_personal(head.id) || kind_of(head.id) != Kind::resources) {
    return Error{Errc::unprocessable, head.id + " must be JSON: send a JSON Content-Type"};
  }
  resource.links.doom_below({});
  resource.differs |= head.state != State::binary || head.media_type != settings_.media_type;
  resource.head.state = State::binary;
  resource.head.media_type = settings_.media_type;
  add_entry(resource, "merge", json::Object());
  resource.save_text(Part::body, '"' + to_base64(bytes) + '"');
  return {};
}

Status Editor::erase(const Location& location) {
  const auto& [head, at] = location;
  if (!head.exists()) return {};
  if (Status allowed = access_.require(head, at.empty() ? may_own : may_write); !allowed) {
    return allowed;
  }
  if (Status free = check_not_reserved(at); !free) return free;
  if (at.empty() ? is_personal(head.id) : at == top_of(Part::meta)) {
    return Error{Errc::forbidden,
                 fmt::format("{}{} cannot be deleted", head.id, json::pointer_of(at))};
  }
  const std::optional<Link> link = find_link(rows_, RowName(head.id).add_all(at));
  std::optional<json::Value> previous =
      link ? json::object_of({{"_id", link->target}}) : content(location);
  if (!previous && !at.empty()) return {};

  OpenResource& resource = **open(location);
  const Part which = part_at(at);
  if (at.empty()) {
    resource.empty_part(Part::body);
    resource.empty_part(Part::meta);
    resource.head.state = State::vacant;
    resource.differs = true;
    rows_.erase(Table::owned, RowName(head.owner()).add(head.id));
  } else if (const std::optional<std::size_t> depth = array_on_the_way(resource, at)) {
    const Tokens array_at(at.begin(), at.begin() + static_cast<std::ptrdiff_t>(*depth));
    json::Value array = *content({head, array_at});
    remove_at(array, TokenSpan(at).subspan(*depth));
    return put_within(resource, array_at, std::move(array), Style::replace);
  } else {
    resource.links.doom_at(at);
    resource.links.doom_below(at);
    if (json::Object* parent = parent_in(resource.part(which), within_part(at)))
      erase_key(*parent, at.back());
  }
  add_entry(resource, "delete", json::nest(at, nullptr), std::move(previous));
  return {};
}

Status Editor::finish() {
  for (; !passed_on_.empty(); passed_on_.pop_front()) {
    auto& [target, patch] = passed_on_.front();
    if (Status done = put({Head::read(rows_, target)}, std::move(patch)); !done) return done;
  }
  std::vector<Revised> revised;
  for (auto& [id, resource] : open_) {
    Status saved = resource.save(settings_.max_bytes, settings_.sync_hosts);
    if (!saved) return saved;
    // A sync's write that changes nothing raises no rev, so syncs that form a ring stop echoing.
    if (resource.differs || settings_.via.empty()) revised.push_back(std::move(resource));
  }
  raise_revs(rows_, access_, std::move(revised), settings_.via);
  return {};
}

}  // namespace owl::oada
