#include "api/oada/sync/worker.hpp"

#include <thread>

#include "api/oada/head.hpp"
#include "api/oada/rows.hpp"
#include "api/oada/sync/remote_sync.hpp"
#include "api/oada/sync/webhook.hpp"

namespace owl::oada::sync {
namespace {

// Looking for commits this often spares every writer from waking anybody.
constexpr std::chrono::milliseconds poll_period{20};

}  // namespace

Worker::Worker(const SyncContext& context, std::string host, std::stop_token stop)
    : context_(context),
      host_(std::move(host)),
      stop_(std::move(stop)),
      client_(context.allowed_hosts,
              [this] { return stop_.stop_requested() || context_.journal.term() != term_; }) {}

void Worker::run() {
  while (!stop_.stop_requested()) {
    if (!take_turns()) std::this_thread::sleep_for(poll_period);
  }
}

// Returns whether there is more to do at once.
bool Worker::take_turns() {
  // In a cluster the ledgers are shared, so the next leader goes on where this one stops.
  if (const std::uint64_t term = context_.journal.term(); std::exchange(term_, term) != term) {
    deliveries_.clear();
    registered_through_.reset();
  }
  if (!context_.journal.takes_writes()) return false;
  Feed feed(context_.journal, context_.store.visible_revision());
  // After the feed has its end, so that no later commit goes to a user who was removed before it.
  if (const std::uint64_t users = context_.users.version();
      std::exchange(users_version_, users) != users ||
      (registered_through_ &&
       context_.users.may_have_changed_accounts_since(*registered_through_))) {
    registered_through_.reset();
  }
  try {
    follow_registrations(feed);
  } catch (const Interruption&) {
    registered_through_.reset();  // Storage logs its own failures.
  }
  bool has_more = registered_through_ && *registered_through_ < feed.end();
  for (const auto& [id, delivery] : deliveries_) {
    if (!stop_.stop_requested()) has_more |= delivery->advance(feed);
  }
  return has_more;
}

void Worker::follow_registrations(Feed& feed) {
  const Stretch* stretch = registered_through_ ? feed.after(*registered_through_) : nullptr;
  if (stretch == nullptr || stretch->changes_syncs) {
    reload();
    registered_through_ = feed.end();
  } else {
    registered_through_ = stretch->end;
  }
}

void Worker::reload() {
  const auto snapshot = context_.store.snapshot();
  const std::vector<Sync> syncs = read_syncs(*snapshot);
  const auto has_active_user = [&](const Sync& sync) {
    const json::Object user =
        Rows(*snapshot).find_object(Table::bodies, row_of(sync.user, Part::body));
    return context_.users.is_active(text_in(user, "account"));
  };
  std::set<std::string> ours;
  for (const Sync& sync : syncs) {
    if (sync.address.host_and_port != host_ || !has_active_user(sync)) continue;
    ours.insert(sync.id);
    if (deliveries_.contains(sync.id)) continue;
    if (sync.is_webhook()) {
      deliveries_.emplace(sync.id, std::make_unique<Webhook>(context_, client_, sync, stop_));
    } else {
      deliveries_.emplace(sync.id, std::make_unique<RemoteSync>(context_, client_, sync, stop_));
    }
  }
  std::erase_if(deliveries_, [&](const auto& each) { return !ours.contains(each.first); });
  erase_other_ledgers(context_, *snapshot, syncs);
}

}  // namespace owl::oada::sync
