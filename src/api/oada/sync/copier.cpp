#include "api/oada/sync/copier.hpp"

#include <algorithm>
#include <deque>
#include <ranges>

#include "api/oada/link_values.hpp"
#include "api/oada/reader.hpp"
#include "document/json/print.hpp"

namespace owl::oada::sync {
namespace {

using LinkVisit = std::function<void(const Link& link, json::Value& value)>;

void visit_links(json::Value& value, Link& place, const LinkVisit& visit) {
  const auto visit_child = [&](std::string token, json::Value& child) {
    place.at.push_back(std::move(token));
    visit_links(child, place, visit);
    place.at.pop_back();
  };
  if (const std::string* target = link_target(value)) {
    place.target = *target;
    if (is_copyable(place.target)) visit(place, value);
  } else if (auto* items = value.as<json::Array>()) {
    for (std::size_t i = 0; i < items->size(); ++i) visit_child(std::to_string(i), (*items)[i]);
  } else if (auto* members = value.as<json::Object>()) {
    for (const json::Member& member : *members) visit_child(member.key, *members->find(member.key));
  }
}

// The value is a resource's body, or a patch to it.
void for_each_link(const std::string& source, json::Value& value, const LinkVisit& visit) {
  Link top{.source = source};
  visit_links(value, top, visit);
}

std::string fresh_remote_id() {
  return "resources/" + fresh_key();
}

}  // namespace

void Copier::pair_root() {
  std::string url = text_in(sync_.entry, "url");
  url.erase(url.find_last_not_of('/') + 1).erase(0, 1);
  const std::optional<std::string> found = remote_.locate(url);
  const Mirror* known = ledger_.find(sync_.root);
  UserSnapshot user_snapshot(store_, sync_);
  user_snapshot.require_may_push();
  if ((found && known != nullptr && known->remote == *found) || user_snapshot.root_was_deleted())
    return;

  std::string remote = known != nullptr && is_id(known->remote) ? known->remote : fresh_remote_id();
  if (found || is_id(url)) remote = found.value_or(url);
  for (const auto& [id, mirror] : ledger_.mirrors()) {
    if (mirror.copy != Mirror::Copy::needless) ledger_.fall_behind(id);
  }
  if (known == nullptr || known->remote != remote) ledger_.set(sync_.root, {std::move(remote)});
  ledger_.save();
  if (!found) make_root(url, user_snapshot.head(sync_.root));
}

// The remote root is created empty before the first copy, so that an interrupted copy can resume.
void Copier::make_root(const std::string& url, const Head& root) {
  const std::string& id = ledger_.find(root.id)->remote;
  remote_.merge(id, {root.state == State::json ? root.media_type : "application/json", "{}"}, {});
  if (id == url) return;
  const json::Object link = json::object_of({{"_id", id}, {"_rev", json::Number("0")}});
  remote_.merge(url, {"application/json", json::print(link)}, {});
}

// If the remote already has a link at this place, its target becomes the pair. That is how two
// servers that sync to each other agree on pairs. For a link that came through a sync, the remote's
// target even replaces an earlier pair.
void Copier::pair(const Link& link, const Via& via) {
  const bool is_paired = ledger_.find(link.target) != nullptr;
  if (is_paired && (via.empty() || link.target == sync_.root)) return;
  const std::optional<std::string> there =
      unmade_.contains(link.source) ? std::nullopt
                                    : remote_.linked_at(ledger_.find(link.source)->remote, link.at);
  if (there && !ledger_.is_taken(*there)) {
    ledger_.set(link.target, {.remote = *there, .via = via});
    unmade_.erase(link.target);
  } else if (!is_paired) {
    ledger_.set(link.target, {.remote = fresh_remote_id(), .via = via});
    unmade_.insert(link.target);
  }
}

void Copier::copy(const std::vector<std::string>& ids) {
  std::deque<std::string> order;
  std::set<std::string> listed;
  const auto list = [&](const std::string& id) {
    if (ledger_.find(id)->needs_copy() && listed.insert(id).second) order.push_back(id);
  };
  std::ranges::for_each(ids, list);
  for (std::size_t next = 0; next != order.size();) {
    const std::string& id = order[next++];
    const Via via = ledger_.find(id)->via;
    for (const Link& link : visible_links(id)) {
      pair(link, via);
      list(link.target);
    }
  }
  // New resources are sent first, the deepest ahead, so that a link on the remote never dangles.
  std::vector<std::string> older;
  for (const std::string& id : std::views::reverse(order)) {
    if (unmade_.contains(id)) {
      send_whole(id);
    } else {
      older.push_back(id);
    }
  }
  for (const std::string& id : older) send_whole(id);
}

void Copier::copy_all_outdated() {
  if (ledger_.outdated().empty()) return;
  std::vector<std::string> ids;
  {
    UserSnapshot user_snapshot(store_, sync_);
    std::ranges::copy_if(ledger_.outdated(), std::back_inserter(ids),
                         [&](const std::string& id) { return user_snapshot.reaches(id); });
  }
  if (const auto root = std::ranges::find(ids, sync_.root); root != ids.end()) {
    std::rotate(ids.begin(), root, std::next(root));
  }
  copy(ids);
}

std::vector<Link> Copier::visible_links(const std::string& id) {
  UserSnapshot user_snapshot(store_, sync_);
  user_snapshot.require_may_push();
  if (!user_snapshot.may_see(user_snapshot.head(id)) ||
      (id == sync_.root && user_snapshot.root_was_deleted()))
    return {};
  std::vector<Link> links = links_below(user_snapshot.rows(), id, {});
  std::erase_if(links, [](const Link& link) {
    return part_at(link.at) == Part::meta || !is_copyable(link.target);
  });
  return links;
}

void Copier::send_whole(const std::string& id) {
  ledger_.save_new_pairs();
  UserSnapshot user_snapshot(store_, sync_);
  user_snapshot.require_may_push();
  const Head head = user_snapshot.head(id);
  const Mirror mirror = *ledger_.find(id);
  const bool is_vacant = !head.exists() || (id == sync_.root && user_snapshot.root_was_deleted());
  if (!user_snapshot.may_see(head) && (!is_vacant || mirror.copy == Mirror::Copy::stale)) return;
  if (is_vacant) {
    erase(id, mirror.via);
    return;
  }

  Reader reader(user_snapshot.rows(), user_snapshot.access(), Revs::integer);
  Payload payload{head.media_type};
  if (head.state == State::binary) {
    payload.bytes = reader.bytes(head);
  } else {
    json::Value body = reader.content({head}).value_or(json::Object());
    for_each_link(id, body, [&](const Link& link, json::Value& value) {
      pair(link, {});  // The link may be newer than the pass that paired the others.
      rewrite_link(value);
    });
    payload.bytes = json::print(body);
    ledger_.save_new_pairs();
  }
  if (mirror.copy == Mirror::Copy::stale) {
    remote_.replace(mirror.remote, payload, mirror.via);
  } else {
    remote_.merge(mirror.remote, payload, mirror.via);
  }
  unmade_.erase(id);
  // The remote drops a copy that came from it. Such a copy must not count as covering later
  // changes.
  ledger_.set(id, {.remote = mirror.remote,
                   .copy = Mirror::Copy::current,
                   .copied_at = mirror.via.empty() ? user_snapshot.revision() : 0});
}

void Copier::erase(const std::string& id, const Via& via) {
  const Mirror mirror = *ledger_.find(id);
  if (mirror.copy == Mirror::Copy::current || mirror.copy == Mirror::Copy::stale) {
    // Once the root is deleted nobody can remove the sync, so a 403 for it is final instead of
    // being retried for ever.
    using enum Channel::Forbidden;
    remote_.erase_resource(mirror.remote, via, id == sync_.root ? is_final : may_pass);
  }
  ledger_.set(id, {mirror.remote, Mirror::Copy::needless});
}

void Copier::prepare_patch(const std::string& id, json::Value& patch, const Via& via) {
  std::vector<std::string> targets;
  for_each_link(id, patch, [&](const Link& link, json::Value& value) {
    pair(link, via);
    targets.push_back(link.target);
    rewrite_link(value);
  });
  copy(targets);
  ledger_.save_new_pairs();
}

void Copier::rewrite_link(json::Value& link) const {
  const std::string& remote = ledger_.find(*link_target(link))->remote;
  if (!is_id(remote)) {
    link = nullptr;  // A place within a resource cannot be linked to.
    return;
  }
  json::Object& members = *link.as<json::Object>();
  members.assign("_id", remote);
  if (members.contains("_rev")) members.assign("_rev", json::Number("0"));
}

}  // namespace owl::oada::sync
