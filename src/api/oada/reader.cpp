#include "api/oada/reader.hpp"

#include "api/oada/plain_edits.hpp"
#include "base/base64.hpp"
#include "document/bson/date.hpp"
#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"
#include "document/json/scanner.hpp"

namespace owl::oada {
namespace {

// Scanning JSON is about this many times faster than parsing it.
constexpr std::size_t scanning_speedup = 8;

std::optional<std::string_view> text_at(std::string_view text, TokenSpan at) {
  if (at.empty()) return text;
  json::Scanner scanner(text);
  for (const std::string& token : at) {
    const bool in_array = scanner.type() == json::Type::array;
    const std::optional<std::size_t> index = in_array ? json::parse_index(token) : std::nullopt;
    if (!(index ? scanner.find_item(*index) : scanner.find_member(json::escaped(token)))) {
      return std::nullopt;
    }
  }
  return scanner.skip();
}

}  // namespace

std::string date_text(Timestamp time) {
  return bson::format_date(time).value_or("");
}

std::optional<json::Value> Reader::shown(const Location& location) {
  const Part part = part_at(location.at);
  const TokenSpan within = within_part(location.at);
  if (!within.empty() && !is_reserved_key(part, within.front())) {
    std::optional<json::Value> own = content(location);
    if (own || part == Part::body) return own;
  }

  json::Value whole =
      part == Part::meta ? keys_of_meta(location.head) : keys_of_resource(location.head);
  if (within.empty()) {
    json::Value own = content(location).value_or(json::Object());
    if (auto* members = own.as<json::Object>()) {
      for (const json::Member& member : *members) {
        whole.as<json::Object>()->assign(member.key, std::move(*members->find(member.key)));
      }
    }
    return whole;
  }
  const json::Value* value = json::find_descendant(whole, within);
  return value != nullptr ? std::optional(*value) : std::nullopt;
}

std::optional<std::string_view> Reader::stored_text(const Location& location,
                                                    store::VersionRef& row) {
  const Part part = part_at(location.at);
  if (part == Part::body && location.head.state != State::json) return std::nullopt;
  row = rows_.find(Table::bodies, row_of(location.head.id, part));
  const std::string_view whole = row ? row->text() : "{}";
  rows_.spend(whole.size() / scanning_speedup);
  return text_at(whole, within_part(location.at));
}

std::optional<std::size_t> Reader::array_size(const Location& location) {
  store::VersionRef row;
  const std::optional<std::string_view> text = stored_text(location, row);
  if (!text || !text->starts_with('[')) return std::nullopt;
  std::size_t size = 0;
  json::Scanner items(*text);
  for (items.enter(); items.next(); items.skip()) ++size;
  return size;
}

std::optional<json::Value> Reader::content(const Location& location) {
  const auto& [head, at] = location;
  const Part part = part_at(at);
  store::VersionRef row;
  const std::optional<std::string_view> text = stored_text(location, row);
  if (!text) return std::nullopt;
  rows_.spend(text->size());

  json::Value value = *json::parse(*text);
  if (!value.is<json::Object>() && !value.is<json::Array>()) return value;
  for (const Link& link : links_below(rows_, head.id, at)) {
    if (part_at(link.at) != part) continue;
    const Result<json::Value*> place = reach(value, TokenSpan(link.at).subspan(at.size()));
    if (place) **place = value_of(link);
  }
  return value;
}

std::string Reader::bytes(const Head& head) {
  const store::VersionRef row = rows_.find(Table::bodies, row_of(head.id, Part::body));
  if (!row || !row->text().starts_with('"')) return {};
  rows_.spend(row->text().size() / scanning_speedup);
  return from_base64(row->text().substr(1, row->text().size() - 2)).value_or("");
}

json::Value Reader::link_to(const Head& head) const {
  return json::object_of({{"_id", head.id}, {"_rev", rev_value(head.id, head.rev, revs_)}});
}

std::int64_t Reader::rev_through(const Link& link) {
  const Head target = Head::read(rows_, link.target);
  return target.exists() && access_.reveals(link, target) ? target.rev : 0;
}

json::Value Reader::value_of(const Link& link) {
  json::Value value = json::Object();
  json::Object& members = *value.as<json::Object>();
  members.assign("_id", link.target);
  if (link.versioned) members.assign("_rev", rev_value(link.target, rev_through(link), revs_));
  if (!link.extras.starts_with('{')) return value;
  rows_.spend(link.extras.size());
  const json::Value extras = *json::parse(link.extras);
  for (const auto& [key, extra] : *extras.as<json::Object>()) members.assign(key, extra);
  return value;
}

json::Object Reader::keys_of_resource(const Head& head) const {
  json::Value rev = rev_value(head.id, head.rev, revs_);
  json::Object meta;
  meta.assign("_id", head.id + "/_meta");
  meta.assign("_rev", rev);
  json::Object keys;
  keys.reserve(8);
  keys.assign("_id", head.id);
  keys.assign("_rev", std::move(rev));
  keys.assign("_type", head.media_type);
  keys.assign("_meta", std::move(meta));
  return keys;
}

json::Object Reader::keys_of_meta(const Head& head) const {
  const store::Meta meta = head.row->meta();
  const json::Value rev = rev_value(head.id, head.rev, revs_);
  const auto user = [](std::string_view id) { return json::object_of({{"_id", std::string(id)}}); };
  return json::object_of({
      {"_id", head.id + "/_meta"},
      {"_rev", rev},
      {"_mediaType", head.media_type},
      {"_type", head.media_type},
      {"_owner", std::string(head.owner())},
      {"_stats", json::object_of({{"created", date_text(meta.created_at)},
                                  {"createdBy", user(meta.created_by)},
                                  {"modified", date_text(meta.modified_at)},
                                  {"modifiedBy", user(meta.modified_by)}})},
      {"_changes", json::object_of({{"_id", head.id + "/_meta/_changes"}, {"_rev", rev}})},
      // The specification wants these there, even before anybody has written them.
      {"_formats", json::Object()},
      {"_permissions", json::Object()},
      {"_syncs", json::Object()},
      {"_remote_syncs", json::Object()},
      {"_derivatives", json::Object()},
  });
}

}  // namespace owl::oada
