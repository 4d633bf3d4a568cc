#include "engine/streams/feed_scheduler.hpp"

#include <limits>
#include <memory>
#include <utility>

#include "base/request_context.hpp"

namespace owl::streams {
namespace {

// Long enough that a full turn counts against the user's quota.
constexpr std::chrono::microseconds turn_on_loop{300};
constexpr std::chrono::milliseconds turn_on_worker{5};
constexpr std::size_t most_feeds_in_turn = 256;

}  // namespace

void FeedScheduler::schedule(const FeedRef& feed, Instant now) {
  if (!std::exchange(feed->is_scheduled, true)) enqueue(feed, false, now);
}

// Where users share a view, the least busy one pays. Otherwise a user could slow other people's
// streams by watching the same view, and some costly ones besides.
const std::string& FeedScheduler::payer_of(const Feed& feed, Instant now) const {
  const auto& users = feed.audience.users();
  const std::string* payer = &users.begin()->first;
  if (users.size() == 1) return *payer;
  std::size_t least = std::numeric_limits<std::size_t>::max();
  for (const auto& [user, watchers] : users) {
    std::size_t busy = host_.has_quota(user, now) ? 0 : most_feeds_in_turn;
    for (auto queue = queues_.lower_bound({user, false});
         queue != queues_.end() && queue->first.user == user; ++queue) {
      busy += 1 + queue->second.size();
    }
    if (busy == 0) return user;
    if (busy >= least) continue;
    least = busy;
    payer = &user;
  }
  return *payer;
}

void FeedScheduler::enqueue(const FeedRef& feed, bool is_heavy, Instant now) {
  const auto [queue, is_new] = queues_.try_emplace({payer_of(*feed, now), is_heavy});
  if (is_new) ready_.push_back(queue);
  queue->second.push_back(feed);
  if (is_heavy) ++lagging_views_;
}

void FeedScheduler::take_turn() {
  const Instant start = host_.now();
  Turn turn = begin_turn(start);
  const auto& [user, is_heavy] = turn.queue->first;
  if (turn.feeds.empty()) {
    end_turn(turn);
  } else if (!is_heavy && host_.has_quota(user, start)) {
    run(turn, start + turn_on_loop);
    host_.charge(user, start, host_.now());
    end_turn(turn);
  } else {
    // Only `then` owns the turn, so that its feeds are freed on the topic's thread.
    const auto lent = std::make_shared<Turn>(std::move(turn));
    host_.run_on_worker(
        user, [this, running = lent.get()] { run(*running, host_.now() + turn_on_worker); },
        [this, lent] {
          Turn ended = std::move(*lent);
          end_turn(ended);
        });
  }
}

FeedScheduler::Turn FeedScheduler::begin_turn(Instant now) {
  Turn turn{ready_.front()};
  ready_.pop_front();
  auto& [name, waiting] = *turn.queue;
  for (std::size_t taken = 0; taken < most_feeds_in_turn && !waiting.empty(); ++taken) {
    FeedRef feed = std::move(waiting.front());
    waiting.pop_front();
    if (!feed->is_closed()) {
      if (const Status handed = feed->backlog.hand_over(feed->live, now); !handed)
        done_(feed, handed);
    }
    if (!feed->is_closed()) {
      turn.feeds.push_back(std::move(feed));
    } else if (name.is_heavy) {
      --lagging_views_;
    }
  }
  return turn;
}

// On a worker, it may touch only the turn and each feed's `live`.
void FeedScheduler::run(Turn& turn, Instant deadline) const {
  const RequestContext::Scope scope(RequestContext::current(), turn.queue->first.is_heavy
                                                                   ? Blocking::allowed
                                                                   : Blocking::forbidden);
  const std::function<bool()> has_time = [this, deadline] { return host_.now() < deadline; };
  for (const FeedRef& feed : turn.feeds) {
    turn.results.push_back(feed->live.advance(has_time));
    if (!has_time()) break;
  }
}

void FeedScheduler::end_turn(Turn& turn) {
  auto& [name, waiting] = *turn.queue;
  // The feeds that there was no time for keep their places.
  for (; turn.feeds.size() > turn.results.size(); turn.feeds.pop_back())
    waiting.push_front(std::move(turn.feeds.back()));
  const Instant now = host_.now();
  for (std::size_t index = 0; index < turn.feeds.size(); ++index)
    conclude(turn.feeds[index], turn.results[index], name.is_heavy, now);
  if (waiting.empty()) {
    queues_.erase(turn.queue);
  } else {
    ready_.push_back(turn.queue);
  }
}

void FeedScheduler::conclude(const FeedRef& feed, const Status& result, bool was_heavy,
                             Instant now) {
  if (was_heavy) --lagging_views_;
  changes_tested_ += feed->live.take_changes_tested();
  if (feed->is_closed()) return;
  feed->audience.send(feed->live.take_frames(), feed->live.take_rows());
  if (feed->is_closed()) {  // Its last watchers were broken off.
    done_(feed, {});
  } else if (would_block(result)) {
    enqueue(feed, true, now);
  } else if (result && (feed->live.has_work() || !feed->backlog.empty())) {
    enqueue(feed, was_heavy && feed->live.has_work(), now);
  } else {
    feed->is_scheduled = false;
    done_(feed, result);
  }
}

}  // namespace owl::streams
