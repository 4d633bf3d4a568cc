#include "api/oada/link_edits.hpp"

#include <fmt/core.h>

#include "api/oada/guards.hpp"
#include "api/oada/link_values.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

// The path is part of the names of the link's two rows, so it must be short.
constexpr std::size_t longest_link_path = 1024;

bool can_hold_link(const Tokens& at) {
  std::size_t bytes = 0;
  for (const std::string& token : at) bytes += 1 + token.size();
  return bytes <= longest_link_path;
}

}  // namespace

std::optional<Link> LinkEdits::find(const Tokens& at) {
  if (!can_hold_link(at)) return std::nullopt;
  const RowName name = RowName(source_).add_all(at);
  return doomed_.contains(name.text()) ? std::nullopt : find_link(rows_, name);
}

void LinkEdits::doom_at(const Tokens& at) {
  if (std::optional<Link> link = find(at)) doomed_.emplace(link->name().text(), *link);
}

void LinkEdits::doom_below(const Tokens& at) {
  if (!can_hold_link(at)) return;
  for (const Link& link : links_below(rows_, source_, at)) {
    if (part_at(link.at) == part_at(at)) doomed_.emplace(link.name().text(), link);
  }
}

Result<json::Value> LinkEdits::take_from(json::Value& value, Tokens& at) {
  const auto inner = [&](std::string token, json::Value& child) {
    at.push_back(std::move(token));
    Result<json::Value> plain = take_from(child, at);
    at.pop_back();
    return plain;
  };
  if (link_target(value) != nullptr) {
    const Status added = add(at, *value.as<json::Object>());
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

Status LinkEdits::add(const Tokens& at, json::Object& fields) {
  if (!can_hold_link(at)) {
    return invalid(fmt::format("The path to a link may be at most {} bytes", longest_link_path));
  }
  const Result<std::string> id = parse_id(*fields.find_as<std::string>("_id"));
  if (!id) return id.error();
  fields.assign("_id", *id);
  json::Object extras = fields;
  extras.erase_if([](const json::Member& each) { return each.key == "_id" || each.key == "_rev"; });
  const Link link{.source = source_,
                  .at = at,
                  .target = *id,
                  .versioned = fields.contains("_rev"),
                  .author = access_.caller().user,
                  .extras = extras.empty() ? "" : json::print(std::move(extras))};
  const Head target = Head::read(rows_, *id);

  if (auto old = doomed_.extract(link.name().text())) {
    Link& was = old.mapped();
    // A link whose author may not read its target passes no rights. A user who writes exactly that
    // link becomes its author.
    const bool is_taken_over = at == addressed_ && target.exists() && !access_.reveals(was, target);
    if (was.target == link.target && was.versioned == link.versioned && was.extras == link.extras &&
        !is_taken_over) {
      return {};
    }
    if (Status free = check_link_may_go(was); !free) return free;
    erase_link(rows_, was);
    if (!is_taken_over) gone_.push_back(std::move(was));
  }
  if (Status allowed = check_new_link(rows_, access_, link, target); !allowed) return allowed;
  if (!target.row && !is_personal(*id))
    rows_.put(Table::heads, RowName(*id), target.text(), link.author);
  put_link(rows_, link);
  added_.emplace(*id, link);
  changed_ = true;
  return {};
}

Result<bool> LinkEdits::settle() {
  for (auto& [name, link] : doomed_) {
    if (const Status free = check_link_may_go(link); !free) return free.error();
    erase_link(rows_, link);
    gone_.push_back(std::move(link));
  }
  // A link that has moved keeps its author. Each removed link gives its author to only one new
  // link, so that copying a link cannot copy its author's rights.
  for (const Link& gone : gone_) {
    auto heir = added_.extract(gone.target);
    if (!heir || heir.mapped().author == gone.author) continue;
    Link& link = heir.mapped();
    const std::optional<Link> standing = find_link(rows_, link.name());
    if (!standing || standing->target != link.target || part_at(link.at) != part_at(gone.at))
      continue;
    link.author = gone.author;
    put_link(rows_, link);
  }
  return changed_ || !gone_.empty();
}

}  // namespace owl::oada
