#include "api/oada/sync/delivery.hpp"

#include <algorithm>

#include "base/log/log.hpp"

namespace owl::oada::sync {
namespace {

constexpr std::chrono::milliseconds shortest_pause{100};
constexpr std::chrono::milliseconds longest_pause{30'000};

bool deletes(const store::Commit& commit, const std::string& id) {
  return std::ranges::any_of(commit.changes, [&](const store::Change& change) {
    return resource_raised_by(change) == id && !Head::of(id, change.version).exists();
  });
}

}  // namespace

Delivery::Delivery(const SyncContext& context, HttpClient& client, Sync sync, std::stop_token stop)
    : context_(context),
      sync_(std::move(sync)),
      ledger_(context, sync_),
      channel_(client, sync_),
      stop_(std::move(stop)),
      must_bridge_import_(ledger_.is_foreign()) {}

bool Delivery::advance(Feed& feed) {
  const bool has_work = !is_connected_ || ledger_.cursor() < feed.end();
  if (has_ended_ || !has_work || suspended_at_ == feed.end() ||
      std::chrono::steady_clock::now() < next_try_) {
    return false;
  }
  bool has_more = false;
  try {
    has_more = take_step(feed);
  } catch (const Interruption& interruption) {
    note_interruption(interruption);
  }
  try {
    // Progress is saved even after a failure, so that a restart repeats as little as possible.
    if (channel_.take_has_written()) ledger_.save();
    ledger_.save_if_worthwhile();
  } catch (const Interruption& interruption) {
    note_interruption(interruption);
  }
  return has_more;
}

bool Delivery::take_step(Feed& feed) {
  const Stretch* stretch = is_connected_ ? feed.after(ledger_.cursor()) : nullptr;
  if (stretch != nullptr && stretch->commits.empty()) {
    ledger_.move_cursor(stretch->end);
    return stretch->end < feed.end();
  }
  if (UserSnapshot user_snapshot(context_.store, sync_); !user_snapshot.may_push()) {
    is_connected_ = false;
    suspended_at_ = feed.end();
    if (user_snapshot.root_was_deleted()) end();
    return false;
  }

  if (must_bridge_import_) ledger_.move_cursor(bridge_gap(0));
  must_bridge_import_ = false;
  while ((stretch = feed.after(ledger_.cursor())) == nullptr) {
    ledger_.move_cursor(bridge_gap(ledger_.cursor()));
    is_connected_ = false;
  }
  if (!is_connected_) connect();
  is_connected_ = true;
  deliver_all(*stretch);

  pause_ = {};
  if (std::exchange(is_failing_, false)) {
    log::info("sync_recovered", {{"resource", sync_.root}, {"host", sync_.address.host_and_port}});
  }
  return ledger_.cursor() < feed.end();
}

void Delivery::deliver_all(const Stretch& stretch) {
  for (const store::CommitRef& commit : stretch.commits) {
    deliver(*commit);
    if (deletes(*commit, sync_.root)) {
      end();
      return;
    }
    ledger_.move_cursor(commit->revision);
  }
  ledger_.move_cursor(stretch.end);
  finish(stretch);
  // The root may have been deleted in a part of history that is lost.
  UserSnapshot user_snapshot(context_.store, sync_);
  const Head root = user_snapshot.head(sync_.root);
  if ((!root.row || root.row->revision() <= stretch.end) && user_snapshot.root_was_deleted()) end();
}

void Delivery::note_interruption(const Interruption& interruption) {
  is_connected_ = false;
  pause_ = std::clamp(2 * pause_, shortest_pause, longest_pause);
  next_try_ = std::chrono::steady_clock::now() + pause_;
  if (!interruption.error || stop_.stop_requested() || std::exchange(is_failing_, true)) return;
  log::warn("sync_failed", {{"resource", sync_.root},
                            {"host", sync_.address.host_and_port},
                            {"cause", interruption.error->message}});
}

void Delivery::end() {
  erase_sync(context_, sync_);
  has_ended_ = true;
}

bool Delivery::has_passed_here(const Via& via) const {
  return std::ranges::find(via, sync_.id) != via.end();
}

}  // namespace owl::oada::sync
