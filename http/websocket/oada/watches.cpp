#include "http/websocket/oada/watches.hpp"

#include <algorithm>

#include "api/oada/head.hpp"
#include "http/routes/routes.hpp"
#include "http/websocket/oada/messages.hpp"

namespace owl::http {
namespace {

streams::View view_of_head(const std::string& resource) {
  return {{{oada::head_path(resource)}}, streams::Depth::one, streams::Ids::revision, {}};
}

}  // namespace

OadaWatches::OadaWatches(ConnectionActor& actor, WebSocket& socket, std::function<void()> wake)
    : actor_(actor),
      socket_(socket),
      wake_(std::move(wake)),
      contexts_(actor.services().budget),
      trial_contexts_(actor.services().budget) {}

void OadaWatches::begin(const std::string& request_id, accounts::LeaseRef lease,
                        shares::Share::StreamSlot slot, oada::Watch start,
                        std::function<void(const Status&)> reply) {
  const auto watch = std::make_shared<Watch>(Watch{request_id, std::move(lease),
                                                   std::make_shared<oada::Watch>(std::move(start)),
                                                   std::move(slot)});
  const streams::View view = view_of_head(watch->progress->id);
  watches_[request_id] = watch;
  std::set<Watch*>& of_resource = by_topic_[streams::topic_of(view.anchor())][watch->progress->id];
  of_resource.insert(watch.get());

  // A trial fetch before the reply turns a rev that history has lost into a refusal.
  auto try_fetch = [this, watch, reply = std::move(reply)] {
    const Watch trial{.lease = watch->lease,
                      .progress = std::make_shared<oada::Watch>(*watch->progress)};
    fetch(trial, trial_contexts_, [this, watch, reply](const actors::Answer& found) {
      if (!found) {
        end(watch->request_id);
        reply(found.error());
        return;
      }
      reply({});
      watch->awaited_pong = pings_ + 1;
      awaiting_pong_.push_back(watch);
      ping_if_awaited();
    });
  };
  if (of_resource.size() > 1) {
    try_fetch();
    return;
  }
  actor_.ask<Result<streams::Opening>>(
      actor_.services().publisher,
      actors::Watch{{.watched = {view}}, actor_.self(), watch->lease->user()},
      [try_fetch](const Result<streams::Opening>& /*opening*/) { try_fetch(); });
}

void OadaWatches::end(const std::string& request_id) {
  const auto ended = watches_.extract(request_id);
  if (!ended) return;
  const std::string& resource = ended.mapped()->progress->id;
  const streams::View view = view_of_head(resource);
  const auto topic = by_topic_.find(streams::topic_of(view.anchor()));
  topic->second[resource].erase(ended.mapped().get());
  if (!topic->second[resource].empty()) return;
  topic->second.erase(resource);
  if (topic->second.empty()) by_topic_.erase(topic);
  actor_.send(actor_.services().publisher, actors::Unwatch{view, actor_.self()});
}

void OadaWatches::end_all() {
  while (!watches_.empty()) end(std::string(watches_.begin()->first));
}

void OadaWatches::cancel() {
  contexts_.cancel();
  trial_contexts_.cancel();
}

void OadaWatches::ping() {
  socket_.ping(++pings_);
}

// Watches that begin together share a ping, since the `ws` client hangs up on a burst of them.
void OadaWatches::ping_if_awaited() {
  if (!awaiting_pong_.empty() && pongs_ >= pings_) ping();
}

void OadaWatches::note_pong(std::uint64_t number) {
  for (; !awaiting_pong_.empty(); awaiting_pong_.pop_front()) {
    const WatchRef watch = awaiting_pong_.front().lock();
    if (watch && watch->awaited_pong > number) break;
    due_.push_back(watch);
  }
  pongs_ = std::max(pongs_, std::min(number, pings_));
  ping_if_awaited();
}

void OadaWatches::note_change(std::size_t topic) {
  const auto watched = by_topic_.find(topic);
  if (watched == by_topic_.end()) return;
  for (const auto& [resource, of_resource] : watched->second) {
    for (Watch* watch : of_resource) make_due(*watch);
  }
}

bool OadaWatches::note_ended_tokens() {
  const std::size_t due_before = due_.size();
  const Timestamp now = actor_.clock().now();
  for (const auto& [id, watch] : watches_) {
    if (!watch->lease->is_valid(now)) make_due(*watch);
  }
  return due_.size() > due_before;
}

void OadaWatches::make_due(Watch& watch) {
  if (!std::exchange(watch.is_due, true)) due_.push_back(watches_.at(watch.request_id));
}

void OadaWatches::deliver() {
  while (!is_delivering_ && !due_.empty()) {
    const WatchRef watch = due_.front().lock();
    due_.pop_front();
    if (!watch) continue;
    watch->is_due = false;
    is_delivering_ = true;
    fetch(*watch, contexts_, [this, weak = std::weak_ptr(watch)](const actors::Answer& found) {
      is_delivering_ = false;
      if (const WatchRef unended = weak.lock()) send_changes(*unended, found);
      wake_();
    });
  }
}

void OadaWatches::fetch(const Watch& watch, ContextCache& contexts,
                        std::function<void(const actors::Answer&)> then) {
  const oada::Identity identity{watch.lease->user(), watch.lease->grant()};
  contexts.set_user(watch.lease->user());
  actor_.resolve(actors::Perform{oada::task_for(identity, watch.progress), contexts.get()},
                 contexts.get(), std::move(then));
}

void OadaWatches::send_changes(Watch& watch, const actors::Answer& found) {
  if (!found || !watch.lease->is_valid(actor_.clock().now())) {
    Response refusal = error_response(found ? accounts::invalid_token() : found.error());
    routes::finish(routes::oada_resources, {}, refusal);
    socket_.send(reply_message(watch.request_id, refusal, true));
    end(watch.request_id);
    return;
  }
  for (const std::string& changes : std::exchange(watch.progress->changes, {}))
    socket_.send(change_message(watch.request_id, watch.progress->id, changes));
  if (watch.progress->has_more) make_due(watch);
}

}  // namespace owl::http
