#include <algorithm>

#include <fmt/core.h>

#include "api/oada/attempt.hpp"
#include "api/oada/changes.hpp"
#include "api/oada/reader.hpp"
#include "api/oada/view.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

constexpr std::int64_t most_changes_listed = 100'000;

Error nothing_at(const Location& location) {
  return {Errc::not_found, fmt::format("{} has nothing at {}", location.head.id,
                                       json::excerpt(json::pointer_of(location.at), 200))};
}

void require_worker() {
  if (!may_block()) throw Interruption{would_block()};
}

bool is_linked(const Attempt& attempt, const Head& head) {
  return std::ranges::any_of(links_to(attempt.rows, head.id), [&](const Link& link) {
    return link.source != head.id && attempt.access.reveals(link, head);
  });
}

// `/resources`, `/groups` or `/users`.
Result<json::Value> list_kind(const Attempt& attempt, Reader& reader) {
  const std::string& user = attempt.access.caller().user;
  const Kind kind = kind_of(attempt.request.path.front());
  if (kind == Kind::resources && attempt.request.mode != "unlinked") {
    return invalid(
        "Resources are found through /bookmarks. For your own that nothing links to, "
        "add mode=unlinked");
  }
  std::set<std::string> ids{user};
  if (kind == Kind::users) ids.merge(attempt.access.known_to(user));
  if (kind == Kind::groups) ids = attempt.access.groups_of(user);
  if (kind != Kind::users) {
    for (const Rows::Row& row : attempt.rows.starting_with(Table::owned, RowName(user))) {
      ids.insert(RowName::split(row.name).back());
    }
  }
  json::Object links;
  for (const std::string& id : ids) {
    if (kind_of(id) != kind) continue;
    const Head head = Head::read(attempt.rows, id);
    if (!head.exists() || !attempt.access.require(head, may_read)) continue;
    if (kind == Kind::resources && is_linked(attempt, head)) continue;
    links.assign(name_of(id), reader.link_to(head));
  }
  return json::Value(std::move(links));
}

Result<json::Value> read_changes(const Attempt& attempt, const Location& location) {
  require_worker();
  const auto& [head, at] = location;
  const Revs revs = attempt.request.revs;
  Changes changes(attempt.context.journal, attempt.rows, attempt.access, head);
  if (at.size() == 2) {
    const Result<std::int64_t> oldest = changes.oldest_rev();
    if (!oldest) return oldest.error();
    json::Object list;
    for (auto rev = std::max(*oldest, head.rev - most_changes_listed + 1); rev <= head.rev; ++rev) {
      list.assign(std::to_string(rev),
                  json::object_of({{"_id", fmt::format("{}/_meta/_changes/{}", head.id, rev)},
                                   {"_rev", rev_value(head.id, rev, revs)}}));
    }
    return json::Value(std::move(list));
  }
  const std::int64_t rev = parse_rev(at[2]).value_or(0);
  if (rev < 1 || rev > head.rev) return nothing_at(location);
  const Result<std::vector<store::Revision>> revisions = changes.revisions_from(rev, 1);
  if (!revisions) return revisions.error();
  Result<json::Array> array =
      changes.array_at(revisions->front(), revs, Changes::Detail::with_previous);
  if (!array) return array.error();
  const json::Value whole = std::move(*array);
  const json::Value* value = json::find_descendant(whole, std::span(at).subspan(3));
  if (value == nullptr) return nothing_at(location);
  return *value;
}

Status check_readable(const Attempt& attempt, const Head& head) {
  return head.exists() ? attempt.access.require(head, may_read) : no_such_resource(head.id);
}

Result<json::Value> read_value(const Attempt& attempt, Reader& reader, const Location& location) {
  if (location.at.size() > 1 && part_at(location.at) == Part::meta &&
      location.at[1] == "_changes") {
    return read_changes(attempt, location);
  }
  std::optional<json::Value> value = reader.shown(location);
  if (!value) return nothing_at(location);
  return std::move(*value);
}

Result<json::Value> viewed(const Attempt& attempt, Reader& reader, Result<json::Value> value) {
  if (!value || attempt.request.view.empty()) return value;
  require_worker();
  const Result<View> view = View::parse(attempt.request.view);
  if (!view) return view.error();
  // A link to `_meta` or `_changes` is a resource's id followed by a path.
  const auto expand = [&](const std::string& link) -> Result<json::Value> {
    const std::size_t meta = std::min(link.find("/_meta", link.find('/') + 1), link.size());
    const Result<std::string> id = parse_id(link.substr(0, meta));
    const Result<json::Pointer> within = json::Pointer::parse(link.substr(meta));
    if (!id || !within) return no_such_resource(link);
    const Location location{Head::read(attempt.rows, *id),
                            Tokens(within->tokens().begin(), within->tokens().end())};
    if (const Status readable = check_readable(attempt, location.head); !readable) {
      return readable.error();
    }
    return read_value(attempt, reader, location);
  };
  return view->apply(std::move(*value), expand, attempt.context.requirements.max_commit_bytes());
}

std::string multipart_of(const Attempt& attempt, std::string_view keys, std::string_view bytes) {
  const std::string boundary = fresh_key();
  const std::string type =
      std::exchange(attempt.reply.media_type, "multipart/mixed; boundary=" + boundary);
  return fmt::format(
      "--{0}\r\nContent-Type: application/json\r\n\r\n{1}\r\n"
      "--{0}\r\nContent-Type: {2}\r\n\r\n{3}\r\n--{0}--\r\n",
      boundary, keys, type, bytes);
}

std::string media_type_at(const Location& location) {
  if (part_at(location.at) == Part::meta) return "application/vnd.oada.meta+json";
  return location.head.state == State::json || location.at.empty() ? location.head.media_type
                                                                   : "application/json";
}

}  // namespace

Result<ops::Content> read(const Attempt& attempt) {
  const Command& request = attempt.request;
  Reader reader(attempt.rows, attempt.access, request.revs);
  const std::string& first = request.path.front();
  if (request.path.size() == 1 && first != "bookmarks" && first != "authorizations") {
    const Result<json::Value> list = viewed(attempt, reader, list_kind(attempt, reader));
    if (!list) return list.error();
    attempt.reply.media_type = "application/json";
    return ops::Content{json::print(*list)};
  }

  const Result<Destination> location = attempt.destination();
  if (!location) return location.error();
  const Head& head = location->head;
  if (const Status readable = check_readable(attempt, head); !readable) return readable.error();
  const Result<json::Value> value = viewed(attempt, reader, read_value(attempt, reader, *location));
  if (!value) return value.error();
  if (const Status matched = attempt.check_if_match(head); !matched) return matched.error();

  attempt.reached(*location);
  // A view can expand other resources, which change without this one's rev. So it never gets a 304.
  if (request.view.empty() && tags_match(request.if_none_match, head)) {
    attempt.reply.kind = Reply::Kind::not_modified;
    return ops::Content{};
  }
  attempt.reply.media_type = media_type_at(*location);
  attempt.reply.is_binary = head.state == State::binary && location->at.empty();
  if (!attempt.reply.is_binary) return ops::Content{json::print(*value)};
  if (request.view.empty()) return ops::Content{reader.bytes(head)};
  return ops::Content{multipart_of(attempt, json::print(*value), reader.bytes(head))};
}

}  // namespace owl::oada
