#pragma once

#include <chrono>

#include "api/oada/sync/channel.hpp"
#include "api/oada/sync/edits.hpp"
#include "api/oada/sync/feed.hpp"
#include "api/oada/sync/ledger.hpp"

namespace owl::oada::sync {

// Takes one sync through history, in order and at least once, and backs off while it fails. Each
// kind of sync says what to send.
class Delivery {
 public:
  Delivery(const SyncContext& context, HttpClient& client, Sync sync, std::stop_token stop);
  virtual ~Delivery() = default;

  // Delivers the next stretch of history, unless there is none or it is backing off. Returns
  // whether more is waiting.
  bool advance(Feed& feed);

 protected:
  // Called before the first delivery, and again after each interruption.
  virtual void connect() {}
  virtual void deliver(const store::Commit& commit) = 0;
  virtual void finish(const Stretch& /*stretch*/) {}
  // Catches up when history after `cursor` is lost; the cursor is 0 after an import. Returns the
  // revision from which to continue.
  virtual store::Revision bridge_gap(store::Revision cursor) = 0;

  bool has_passed_here(const Via& via) const;

  const SyncContext& context_;
  const Sync sync_;
  Ledger ledger_;
  Channel channel_;

 private:
  bool take_step(Feed& feed);
  void deliver_all(const Stretch& stretch);
  void note_interruption(const Interruption& interruption);
  void end();

  std::stop_token stop_;
  bool must_bridge_import_;
  bool is_connected_ = false;
  bool has_ended_ = false;
  bool is_failing_ = false;
  // The revision at which the sync's user was last found not to own the root.
  store::Revision suspended_at_ = 0;
  std::chrono::milliseconds pause_{};
  std::chrono::steady_clock::time_point next_try_;
};

}  // namespace owl::oada::sync
