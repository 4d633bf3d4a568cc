#include "api/oada/propagation.hpp"

#include <deque>
#include <map>

#include "api/oada/link_values.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

struct Raise {
  Head head;
  Revised* own = nullptr;  // Null for an ancestor that the request did not write.
  json::Array causes;      // The place and the target of each link that raised it.
};

using Raises = std::map<std::string, Raise>;

// A resource that is in the map already is not searched again, so cycles end.
void add_ancestors(Rows& rows, Access& access, Raises& raises) {
  std::deque<const Head*> open;
  for (const auto& [id, raise] : raises) open.push_back(&raise.head);
  for (; !open.empty(); open.pop_front()) {
    const Head& child = *open.front();
    for (const Link& link : links_to(rows, child.id)) {
      if (!link.versioned || !access.reveals(link, child)) continue;
      const auto [parent, is_new] = raises.try_emplace(link.source);
      if (is_new) {
        parent->second.head = Head::read(rows, link.source);
        open.push_back(&parent->second.head);
      }
      parent->second.causes.emplace_back(
          json::Array{json::Array(link.at.begin(), link.at.end()), child.id});
    }
  }
}

// An ancestor keeps its metadata, since nobody has written it.
store::Meta meta_after(const Raise& raise, std::string_view user) {
  store::Meta meta = raise.head.row->meta();
  if (raise.own == nullptr) return meta;
  meta.modified_by = user;
  meta.modified_at = store::commit_time;
  if (raise.own->is_new) meta.created_at = store::commit_time;
  return meta;
}

// Gives each versioned link in a change's body the rev that it shows after this commit.
void fill_revs(json::Value& value, Rows& rows, Access& access) {
  for_each_link_rev(value, [&](const std::string& id, json::Value& rev) {
    const Head target = Head::read(rows, id);
    const bool shows = target.exists() && (access.rights(target) & may_read) != 0;
    rev = json::Number(shows ? target.rev : 0);
  });
}

}  // namespace

void raise_revs(Rows& rows, Access& access, std::vector<Revised> revised,
                std::span<const std::string> via) {
  Raises raises;
  for (Revised& each : revised) raises[each.head.id] = {each.head, &each};
  add_ancestors(rows, access, raises);
  for (auto& [id, raise] : raises) {
    ++raise.head.rev;
    rows.put(Table::heads, RowName(id), raise.head.text(), meta_after(raise, access.caller().user));
  }
  for (Revised& each : revised) {
    for (json::Value& entry : each.entries) {
      fill_revs(*entry.as<json::Object>()->find("body"), rows, access);
    }
  }
  for (auto& [id, raise] : raises) {
    json::Object note;
    if (!raise.causes.empty()) note.assign("causes", std::move(raise.causes));
    if (raise.own != nullptr) {
      note.assign("entries", std::move(raise.own->entries));
      if (!raise.own->differs) note.assign("same", true);
      if (!via.empty()) note.assign("via", json::Array(via.begin(), via.end()));
    }
    rows.annotate(Table::heads, RowName(id), json::print(std::move(note)));
  }
}

}  // namespace owl::oada
