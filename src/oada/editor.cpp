#include "oada/editor.hpp"

#include <set>

#include <fmt/core.h>

#include "bson/base64.hpp"
#include "json/print.hpp"
#include "oada/guards.hpp"
#include "oada/reader.hpp"

namespace owl::oada {
namespace {

// A change array and a WebSocket message put a few more levels around it.
constexpr std::size_t deepest = json::max_nesting - 12;

Tokens top_of(Part part) {
  return part == Part::meta ? Tokens{"_meta"} : Tokens{};
}

void add_entry(Revised& resource, std::string type, json::Value body,
               std::optional<json::Value> previous = std::nullopt) {
  json::Object entry;
  entry.assign("type", std::move(type));
  hide_secrets(entry.assign("body", std::move(body)));
  if (previous) entry.assign("previous", std::move(*previous));
  resource.entries.emplace_back(std::move(entry));
}

Status check_not_reserved(const Tokens& at) {
  const Part part = part_at(at);
  const std::size_t depth = part == Part::meta ? 1 : 0;
  if (at.size() == depth || !is_reserved_key(part, at[depth])) return {};
  return Error{Errc::forbidden, fmt::format("Only the server writes {}", at[depth])};
}

}  // namespace

Result<Editor::Open*> Editor::open(const Head& head) {
  if (const auto found = open_.find(head.id); found != open_.end()) return &found->second;
  Open resource{{.head = head, .is_new = !head.exists(), .differs = !head.exists()}};
  if (!head.row) {
    if (is_personal(head.id)) return no_such_resource(head.id);
    rows_.put(Table::heads, RowName(head.id), head.text(), access_.caller().user);
    resource.head = Head::read(rows_, head.id);
  }
  if (const Status allowed = access_.require(resource.head, may_write); !allowed) {
    return allowed.error();
  }
  if (resource.is_new) {
    if (!access_.caller().scope.allows(head.id, settings_.media_type, may_write)) {
      return out_of_scope();
    }
    resource.head.state = State::json;
    resource.head.media_type = settings_.media_type;
    const std::string_view owner = resource.head.owner();
    rows_.put(Table::owned, RowName(owner).add(head.id), "true", owner);
  }
  return &open_.emplace(head.id, std::move(resource)).first->second;
}

json::Object& Editor::part(Open& resource, Part which) {
  std::optional<json::Object>& members = resource.parts[static_cast<std::size_t>(which)];
  if (members) return *members;
  const store::VersionRef row = rows_.find(Table::bodies, row_of(resource.head.id, which));
  if (row) rows_.spend(2 * row->text().size());
  members = row ? object_in(*row) : json::Object();
  if (which == Part::meta) resource.old_meta = *members;
  return *members;
}

// As it was before this request.
std::optional<json::Value> Editor::content(const Spot& spot) {
  if (!spot.head.exists()) return std::nullopt;
  return Reader(rows_, access_, Revs::integer).content(spot);
}

// How many tokens lead to the outermost array that the place lies within.
std::optional<std::size_t> Editor::array_on_the_way(Open& resource, const Tokens& at) {
  const Part which = part_at(at);
  const json::Object* members = &part(resource, which);
  for (std::size_t depth = top_of(which).size(); members && depth + 1 < at.size(); ++depth) {
    if (members->find_as<json::Array>(at[depth]) != nullptr) return depth + 1;
    members = members->find_as<json::Object>(at[depth]);
  }
  return std::nullopt;
}

Status Editor::put(const Spot& spot, json::Value value, Style style) {
  const auto& [head, at] = spot;
  const Result<Open*> opened = open(head);
  if (!opened) return opened.error();
  Open& resource = **opened;
  if (Status free = check_not_reserved(at); !free) return free;
  if (at.size() + json::nesting(value) > deepest) {
    return invalid(fmt::format("A resource may be nested at most {} deep", deepest));
  }
  const Part which = part_at(at);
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

Status Editor::put_top(Open& resource, Part which, json::Value value, Style style) {
  if (!value.is<json::Object>()) {
    if (which == Part::meta) return invalid("_meta must be an object");
    const std::string key = value.is<json::Array>() ? "_array" : "_value";
    value = wrapped({&key, 1}, std::move(value));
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
    previous = content({resource.head, at});
    if (auto dropped = previous ? keys_dropped(*previous, value) : std::nullopt) {
      add_entry(resource, "delete", wrapped(at, std::move(*dropped)));
    }
    empty_part(resource, which);
    if (is_binary) {
      resource.head.state = State::json;
      resource.head.media_type = settings_.media_type;
    }
  } else if (is_binary && !patch.empty()) {
    return Error{Errc::unprocessable, id + " is binary: to make it JSON, use mode=replace"};
  }
  if (!patch.empty()) {
    if (Status merged = merge(resource, part(resource, which), at, patch); !merged) return merged;
  }
  if (!patch.empty() || !meta || previous) {
    add_entry(resource, "merge", wrapped(at, std::move(value)), std::move(previous));
  }
  return meta ? put_top(resource, Part::meta, std::move(*meta), Style::merge) : Status{};
}

Status Editor::put_within(Open& resource, const Tokens& at, json::Value value, Style style) {
  const Part which = part_at(at);
  Tokens top = top_of(which);
  std::optional<json::Value> previous;
  if (style == Style::replace) {
    previous = content({resource.head, at});
    if (auto dropped = previous ? keys_dropped(*previous, value) : std::nullopt) {
      add_entry(resource, "delete", wrapped(at, std::move(*dropped)));
    }
    doom_links(resource, at);
    if (json::Object* parent =
            parent_in(part(resource, which), TokenSpan(at).subspan(top.size()))) {
      if (json::Value* old = parent->find(at.back())) *old = nullptr;
    }
  }
  json::Value patch = wrapped(TokenSpan(at).subspan(top.size()), std::move(value));
  Status merged = merge(resource, part(resource, which), top, *patch.as<json::Object>());
  if (merged) add_entry(resource, "merge", wrapped(top, std::move(patch)), std::move(previous));
  return merged;
}

Status Editor::merge(Open& resource, json::Object& target, Tokens& at, json::Object& patch) {
  std::set<std::string> passed_on;
  for (const json::Member& member : patch) {
    json::Value& value = *patch.find(member.key);
    json::Value* old = target.find(member.key);
    at.push_back(member.key);
    const RowName name = RowName(resource.head.id).add_all(at);
    const bool may_be_link = !old && plain_object(value) && !resource.doomed.contains(name.text());

    Status done;
    if (const std::optional<Link> link = may_be_link ? find_link(rows_, name) : std::nullopt) {
      done = put({Head::read(rows_, link->target)}, std::move(value));
      passed_on.insert(member.key);
    } else if (plain_object(value) && old && old->is<json::Object>()) {
      done = merge(resource, *old->as<json::Object>(), at, *value.as<json::Object>());
    } else {
      done = set(resource, target, at, value);
    }
    at.pop_back();
    if (!done) return done;
  }
  patch.erase_if([&](const json::Member& member) { return passed_on.contains(member.key); });
  return {};
}

Status Editor::set(Open& resource, json::Object& target, Tokens& at, json::Value& value) {
  doom_links(resource, at);
  Result<json::Value> plain = without_links(resource, at, value);
  if (!plain) return plain.error();
  if (link_target(value) != nullptr) {
    erase_key(target, at.back());
  } else {
    target.assign(at.back(), std::move(*plain));
  }
  return {};
}

// Each link goes to its own row. In an array, null keeps its place.
Result<json::Value> Editor::without_links(Open& resource, Tokens& at, json::Value& value) {
  const auto inner = [&](std::string token, json::Value& child) {
    at.push_back(std::move(token));
    Result<json::Value> plain = without_links(resource, at, child);
    at.pop_back();
    return plain;
  };
  if (link_target(value) != nullptr) {
    const Status added = add_link(resource, at, *value.as<json::Object>());
    return added ? Result<json::Value>(json::Value()) : added.error();
  }
  if (auto* items = value.as<json::Array>()) {
    json::Array plain;
    for (json::Value& item : *items) {
      Result<json::Value> kept = inner(std::to_string(plain.size()), item);
      if (!kept) return kept;
      plain.push_back(std::move(*kept));
    }
    return json::Value(std::move(plain));
  }
  auto* members = value.as<json::Object>();
  if (members == nullptr) return value;
  json::Object plain;
  for (const json::Member& member : *members) {
    Result<json::Value> kept = inner(member.key, *members->find(member.key));
    if (!kept) return kept;
    if (link_target(member.value) == nullptr) plain.assign(member.key, std::move(*kept));
  }
  return json::Value(std::move(plain));
}

Status Editor::add_link(Open& resource, const Tokens& at, json::Object& link) {
  const Result<std::string> target = parse_id(*link.find_as<std::string>("_id"));
  if (!target) return target.error();
  link.assign("_id", *target);
  json::Object extras = link;
  extras.erase_if([](const json::Member& each) { return each.key == "_id" || each.key == "_rev"; });
  Link made{resource.head.id,
            at,
            *target,
            link.contains("_rev"),
            access_.caller().user,
            extras.empty() ? "" : json::print(std::move(extras))};

  // A link that stays or moves keeps its author, or writing it back would lend it the writer's
  // rights.
  const auto author = resource.authors_of_doomed.find(*target);
  if (author != resource.authors_of_doomed.end()) made.author = author->second;
  if (auto old = resource.doomed.extract(made.name().text())) {
    const Link& was = old.mapped();
    if (was.target == made.target) made.author = was.author;
    if (was.target == made.target && was.versioned == made.versioned && was.extras == made.extras) {
      return {};
    }
    if (Status free = check_link_may_go(was); !free) return free;
    erase_link(rows_, was);
  }
  const Head head = Head::read(rows_, *target);
  if (Status allowed = check_new_link(access_, made, head); !allowed) return allowed;
  if (!head.row && !is_personal(head.id)) {
    rows_.put(Table::heads, RowName(head.id), head.text(), access_.caller().user);
  }
  put_link(rows_, made);
  resource.differs = true;
  return {};
}

// The link at the place, and those below it in the same part.
void Editor::doom_links(Open& resource, const Tokens& at) {
  std::vector<Link> links = links_below(rows_, resource.head.id, at);
  if (auto own = find_link(rows_, RowName(resource.head.id).add_all(at))) {
    links.push_back(std::move(*own));
  }
  for (Link& link : links) {
    if (part_at(link.at) != part_at(at)) continue;
    resource.authors_of_doomed.try_emplace(link.target, link.author);
    resource.doomed.try_emplace(link.name().text(), std::move(link));
  }
}

void Editor::empty_part(Open& resource, Part which) {
  doom_links(resource, top_of(which));
  if (which == Part::meta) part(resource, which);  // The guards need the old one.
  resource.parts[static_cast<std::size_t>(which)].emplace();
}

Status Editor::put_bytes(const Head& head, std::string_view bytes) {
  const Result<Open*> opened = open(head);
  if (!opened) return opened.error();
  Open& resource = **opened;
  if (is_personal(head.id) || kind_of(head.id) != Kind::resources) {
    return Error{Errc::unprocessable, head.id + " must be JSON: send a JSON Content-Type"};
  }
  doom_links(resource, {});
  resource.differs |= head.state != State::binary || head.media_type != settings_.media_type;
  resource.head.state = State::binary;
  resource.head.media_type = settings_.media_type;
  add_entry(resource, "merge", json::Object());
  save_text(resource, Part::body, '"' + bson::to_base64(bytes) + '"');
  return {};
}

Status Editor::erase(const Spot& spot) {
  const auto& [head, at] = spot;
  if (!head.exists()) return {};
  if (Status allowed = access_.require(head, at.empty() ? may_own : may_write); !allowed) {
    return allowed;
  }
  if (Status free = check_not_reserved(at); !free) return free;
  if (at.empty() ? is_personal(head.id) : at == top_of(Part::meta)) {
    return Error{Errc::forbidden, fmt::format("{}{} cannot be deleted", head.id, pointer_of(at))};
  }
  const std::optional<Link> link = find_link(rows_, RowName(head.id).add_all(at));
  std::optional<json::Value> previous =
      link ? json::object_of({{"_id", link->target}}) : content(spot);
  if (!previous && !at.empty()) return {};

  Open& resource = **open(head);
  const Part which = part_at(at);
  if (at.empty()) {
    empty_part(resource, Part::body);
    empty_part(resource, Part::meta);
    resource.head.state = State::vacant;
    resource.differs = true;
    rows_.erase(Table::owned, RowName(head.owner()).add(head.id));
  } else if (const std::optional<std::size_t> depth = array_on_the_way(resource, at)) {
    const Tokens array_at(at.begin(), at.begin() + static_cast<std::ptrdiff_t>(*depth));
    json::Value array = *content({head, array_at});
    remove_at(array, TokenSpan(at).subspan(*depth));
    return put_within(resource, array_at, std::move(array), Style::replace);
  } else {
    doom_links(resource, at);
    const TokenSpan within = TokenSpan(at).subspan(top_of(which).size());
    if (json::Object* parent = parent_in(part(resource, which), within))
      erase_key(*parent, at.back());
  }
  add_entry(resource, "delete", wrapped(at, nullptr), std::move(previous));
  return {};
}

void Editor::save_text(Open& resource, Part which, std::string_view text) {
  const RowName name = row_of(resource.head.id, which);
  const store::VersionRef old = rows_.find(Table::bodies, name);
  if (text == (old ? old->text() : "{}")) return;
  resource.differs = true;
  if (text == "{}") {
    rows_.erase(Table::bodies, name);
  } else {
    rows_.put(Table::bodies, name, text, access_.caller().user);
  }
}

Status Editor::save(Open& resource) {
  for (const auto& [name, link] : resource.doomed) {
    if (Status free = check_link_may_go(link); !free) return free;
    erase_link(rows_, link);
    resource.differs = true;
  }
  auto& [body, meta] = resource.parts;
  Status allowed = body ? guard_body(rows_, resource.head, *body) : Status{};
  if (allowed && meta && resource.head.exists()) {
    allowed =
        guard_meta(rows_, access_, resource.head, resource.old_meta, *meta, settings_.sync_hosts);
  }
  if (!allowed) return allowed;

  for (const Part which : {Part::body, Part::meta}) {
    std::optional<json::Object>& members = which == Part::body ? body : meta;
    if (!members) continue;
    const std::string text = json::print(std::move(*members));
    if (text.size() > settings_.max_bytes) {
      return Error{Errc::too_large, fmt::format("{} would be larger than the limit of {} bytes",
                                                resource.head.id, settings_.max_bytes)};
    }
    save_text(resource, which, text);
  }
  return {};
}

Status Editor::finish() {
  std::vector<Revised> revised;
  for (auto& [id, resource] : open_) {
    if (Status saved = save(resource); !saved) return saved;
    // What a sync brings that is here already is no change, so syncs in a ring come to rest.
    if (resource.differs || settings_.via.empty()) revised.push_back(std::move(resource));
  }
  raise_revs(rows_, access_, std::move(revised), settings_.via);
  return {};
}

}  // namespace owl::oada
