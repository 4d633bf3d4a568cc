#include "api/oada/sync/webhook.hpp"

#include <algorithm>
#include <set>

#include "api/oada/changes.hpp"
#include "api/oada/reader.hpp"
#include "base/log/log.hpp"
#include "document/json/print.hpp"

namespace owl::oada::sync {
namespace {

const store::Change* change_raising(const store::Commit& commit, const std::string& id) {
  const auto found = std::ranges::find(commit.changes, head_path(id), &store::Change::path);
  return found != commit.changes.end() && !found->note.empty() ? &*found : nullptr;
}

// The list is recorded with the resources that the request wrote, and not with their ancestors.
Via via_of(const store::Commit& commit) {
  for (const store::Change& change : commit.changes) {
    Via via = resource_raised_by(change) ? edit_of(commit, change).via : Via();
    if (!via.empty()) return via;
  }
  return {};
}

// Whether a change's path stays in bodies, and can be part of a URL as it is.
bool is_replayable(const std::string& path) {
  const std::string steps = path + '/';
  return std::ranges::none_of(std::array{"/_meta/", "//", "/./", "/../"}, [&](const char* step) {
    return steps.find(step) != std::string::npos;
  });
}

}  // namespace

void Webhook::deliver(const store::Commit& commit) {
  if (change_raising(commit, sync_.root) == nullptr) return;
  const Via via = via_of(commit);
  if (has_passed_here(via)) return;
  json::Array array = change_array(commit.revision);
  if (const json::Value* puts = sync_.entry.find("oada-put"); puts != nullptr && *puts == true) {
    replay(commit, array);
    return;
  }
  json::Object body = json::object_of({{"resourceId", sync_.root}});
  body.assign("change", std::move(array));
  send({"POST", url_at(""), {{"Content-Type", "application/json"}}, json::print(std::move(body))},
       via);
}

store::Revision Webhook::bridge_gap(store::Revision cursor) {
  const Head root = UserSnapshot(context_.store, sync_).head(sync_.root);
  if (cursor != 0 && root.row && root.row->revision() > cursor) {
    log::warn("sync_outrun", {{"resource", sync_.root}, {"host", sync_.address.host_and_port}});
  }
  return std::max(context_.journal.history_start(), sync_.registered_at);
}

json::Array Webhook::change_array(store::Revision revision) {
  UserSnapshot user_snapshot(context_.store, sync_);
  user_snapshot.require_may_push();
  Changes changes(context_.journal, user_snapshot.rows(), user_snapshot.access(),
                  user_snapshot.head(sync_.root));
  return or_interrupt(changes.array_at(revision, Revs::integer, Changes::Detail::plain));
}

// The change array gives the resources that the user may see, and their paths. The bodies come from
// the commit instead, since the array's also hold `_meta` and the revs of links.
void Webhook::replay(const store::Commit& commit, const json::Array& array) {
  std::set<std::string> done;
  for (const json::Value& element : array) {
    const std::string id = text_in(*element.as<json::Object>(), "resource_id");
    const std::string path = text_in(*element.as<json::Object>(), "path");
    if (!is_replayable(path) || !done.insert(id).second) continue;
    const Edit edit = edit_of(commit, *change_raising(commit, id));
    if (!edit.is_same) replay_edit(edit, path);
  }
}

void Webhook::replay_edit(const Edit& edit, const std::string& path) {
  if (!edit.head.exists()) send({"DELETE", url_at(path)}, edit.via);
  for (const Tokens& at : edit.removed) {
    if (const auto place = url_path_of(at)) send({"DELETE", url_at(path + *place)}, edit.via);
  }
  const HttpHeader type{"Content-Type", edit.head.media_type};
  for (const json::Value& patch : edit.patches) {
    send({"PUT", url_at(path), {type}, json::print(patch)}, edit.via);
  }
  if (!edit.is_whole) return;
  if (edit.head.state == State::json) {
    send({"PUT", url_at(path), {type}, "{}"}, edit.via);
  } else if (std::optional<HttpRequest> request = bytes_request(edit.head.id, path)) {
    send(std::move(*request), edit.via);
  }
}

// History keeps no bytes for a binary resource, so this sends its current ones.
std::optional<HttpRequest> Webhook::bytes_request(const std::string& id, const std::string& path) {
  UserSnapshot user_snapshot(context_.store, sync_);
  const Head head = user_snapshot.head(id);
  if (head.state != State::binary || !user_snapshot.may_see(head)) return std::nullopt;
  return HttpRequest{
      "PUT",
      url_at(path),
      {{"Content-Type", head.media_type}},
      Reader(user_snapshot.rows(), user_snapshot.access(), Revs::integer).bytes(head)};
}

std::string Webhook::url_at(const std::string& path) const {
  std::string url = text_in(sync_.entry, "url");
  if (path.empty()) return url;
  const std::size_t query = std::min(url.find('?'), url.size());
  return url.insert(query, path, url.substr(0, query).ends_with('/') ? 1 : 0);
}

void Webhook::send(HttpRequest request, const Via& via) {
  channel_.note_outcome(channel_.write(std::move(request), via));
}

}  // namespace owl::oada::sync
