#include "engine/streams/topic.hpp"

#include <functional>
#include <utility>

#include "base/request_context.hpp"

namespace owl::streams {
namespace {

// One run spends this long on its messages, and as long again on turns.
constexpr std::chrono::microseconds half_a_run{250};
constexpr std::size_t most_changes_merged = 1024;

}  // namespace

Topic::Topic(const store::Path& anchor, const queries::Indexes& indexes, TopicHost& host)
    : indexes_(indexes),
      host_(host),
      lookup_account_(anchor.database_path().to_string()),
      index_(anchor),
      scheduler_(host, std::bind_front(&Topic::on_done, this)) {}

bool Topic::can_take_message() const {
  return !is_looking_up_ && (!inbox_.empty() || !retired_.empty());
}

bool Topic::can_run() const {
  return can_take_message() || scheduler_.has_turn_ready();
}

void Topic::run() {
  Instant deadline = host_.now() + half_a_run;
  while (can_take_message()) {
    take_message();
    if (host_.now() >= deadline) break;
  }
  deadline = host_.now() + half_a_run;
  while (scheduler_.has_turn_ready()) {
    scheduler_.take_turn();
    if (host_.now() >= deadline) break;
  }
}

void Topic::take_message() {
  // Retired feeds are freed one at a time, since each may have a long backlog.
  if (!retired_.empty()) {
    Feed& feed = *retired_.back();
    index_.remove(feed.id);
    feeds_.erase(feed.id);
    feed.backlog = {};
    retired_.pop_back();
    return;
  }
  Message message = std::move(inbox_.front());
  inbox_.pop_front();
  const auto* delivery = std::get_if<Delivery>(&message);
  load_taken_ += delivery != nullptr ? delivery->load() : least_load;
  std::visit([this](auto& content) { take(content); }, message);
}

void Topic::take(Join& join) {
  take(Leave{join.watcher});
  const store::Revision start = join.start->revision();
  FeedRef& feed = by_view_[join.view];
  const bool is_new = !feed;
  if (is_new) {
    feed = std::make_shared<Feed>(next_id_++, join.view, std::move(join.start),
                                  std::move(join.absent), indexes_, host_.live_budget());
    feeds_.emplace(feed->id, feed);
    index_.add(feed->id, join.view, join.user);
  }
  feed->audience.add(join.watcher, {std::move(join.subscriber), std::move(join.user), start});
  by_watcher_[join.watcher] = feed->id;
  if (feed->view.query().aggregates()) {
    ask_for_rows(feed, start);
  } else if (is_new && feed->live.has_work()) {
    scheduler_.schedule(feed, host_.now());
  }
}

// The request waits behind the commits up to that revision, however far behind the view is.
void Topic::ask_for_rows(const FeedRef& feed, store::Revision revision) {
  const auto nothing = std::make_shared<IndexedDelivery>();
  nothing->time = host_.now();
  assign(feed, {nothing, {}, revision});
}

void Topic::on_interrupted(const FeedRef& feed, const Break& stop) {
  if (feed->view.query().aggregates()) {
    ask_for_rows(feed, stop.snapshot->revision());
  } else if (!feed->is_scheduled) {
    on_done(feed, {});
  }
}

// Null if the watcher is not known, or its feed is closed.
FeedRef Topic::open_feed_of(WatcherId watcher) const {
  const auto watched = by_watcher_.find(watcher);
  const auto found = watched != by_watcher_.end() ? feeds_.find(watched->second) : feeds_.end();
  return found != feeds_.end() && !found->second->is_closed() ? found->second : nullptr;
}

void Topic::take(const Leave& leave) {
  const FeedRef feed = open_feed_of(leave.watcher);
  by_watcher_.erase(leave.watcher);
  if (!feed) return;
  feed->audience.remove(leave.watcher);
  if (feed->is_closed()) retire(feed);
}

void Topic::take(const Interrupt& interrupt) {
  const FeedRef feed = open_feed_of(interrupt.watcher);
  if (!feed) return;
  // Its rows hold the results of lookups that are about to change, so no newcomer may have it.
  if (feed->view.permit().has_lookups()) stop_sharing(feed);
  feed->audience.interrupt(interrupt.watcher, interrupt.stop);
  on_interrupted(feed, interrupt.stop);
}

// A feed that is behind first matches the commits from before the change, and gets no later ones.
void Topic::take(const NewRules& changed) {
  // Not `by_view_`, which lacks a feed that has watchers but takes no newcomers.
  for (const auto& [id, feed] : feeds_) {
    const rules::Rules* rules = feed->view.permit().file_rules();
    if (rules == nullptr || rules == changed.rules.get() || feed->is_closed()) continue;
    stop_sharing(feed);
    index_.remove(feed->id);
    feed->audience.interrupt_all(changed.stop);
    on_interrupted(feed, changed.stop);
  }
}

void Topic::take(Delivery& delivery) {
  // Handing out a delivery takes a step for each view, so those that have queued up go as one.
  while (!inbox_.empty()) {
    const auto* next = std::get_if<Delivery>(&inbox_.front());
    if (next == nullptr || delivery.changes.size() + next->changes.size() > most_changes_merged ||
        delivery.weight + next->weight > most_waiting_load / 4) {
      break;
    }
    load_taken_ += next->load();
    delivery.append(*next);
    inbox_.pop_front();
  }
  const auto indexed = std::make_shared<IndexedDelivery>();
  indexed->delivery = std::move(delivery);
  if (index_.is_quick(indexed->delivery)) {
    // A text may be evicted between the two calls.
    const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
    indexed->hits = index_.look_up(indexed->delivery);
    assign(indexed);
    return;
  }
  is_looking_up_ = true;
  host_.run_on_worker(
      lookup_account_,
      [this, wanted = indexed.get()] { wanted->hits = index_.look_up(wanted->delivery); },
      [this, indexed] {
        is_looking_up_ = false;
        assign(indexed);
      });
}

void Topic::assign(const std::shared_ptr<IndexedDelivery>& indexed) {
  indexed->time = host_.now();
  for (auto& [id, part] : index_.concerned(indexed->hits)) {
    const FeedRef& feed = feeds_.at(id);
    // Once a lookup has changed, such a view could not tell which documents it has counted.
    const bool is_outdated =
        feed->audience.is_all_interrupted() && feed->view.permit().has_lookups();
    if (!feed->is_closed() && !is_outdated) assign(feed, {indexed, std::move(part)});
  }
}

void Topic::assign(const FeedRef& feed, Assignment assignment) {
  const Instant time = assignment.source->time;
  if (const Status queued = feed->backlog.push(std::move(assignment)); queued) {
    scheduler_.schedule(feed, time);
  } else {
    on_done(feed, queued);
  }
}

void Topic::on_done(const FeedRef& feed, const Status& result) {
  if (!result) {
    host_.note_dismissal(feed->audience, result.error());
    feed->audience.dismiss(result.error());
  } else {
    feed->audience.break_off_before(store::newest);
  }
  if (feed->is_closed()) retire(feed);
}

void Topic::stop_sharing(const FeedRef& feed) {
  const auto shared = by_view_.find(feed->view);
  if (shared != by_view_.end() && shared->second == feed) by_view_.erase(shared);
}

void Topic::retire(const FeedRef& feed) {
  retired_.push_back(feed);
  stop_sharing(feed);
}

void Topic::close(const std::optional<Error>& cause) {
  for (const auto& [id, feed] : feeds_) {
    if (cause && !feed->is_closed()) on_done(feed, *cause);
    feed->audience.clear();
  }
  for (const Message& message : inbox_) {
    const auto* join = std::get_if<Join>(&message);
    if (cause && join != nullptr) join->subscriber->dismiss(*cause);
  }
  inbox_.clear();
}

}  // namespace owl::streams
