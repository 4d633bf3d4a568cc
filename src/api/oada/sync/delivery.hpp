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

  // Goes through one stretch, if there is one and the time has come. Returns whether more waits.
  bool advance(Feed& feed);

 protected:
  // Comes first, and again after each interruption.
  virtual void connect() {}
  virtual void deliver(const store::Commit& commit) = 0;
  virtual void finish(const Stretch& /*stretch*/) {}
  // Makes up for lost history after `cursor`, which is 0 after an import. Returns where to go on.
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
  store::Revision suspended_at_ = 0;  // When its user was last seen not to own the root.
  std::chrono::milliseconds pause_{};
  std::chrono::steady_clock::time_point next_try_;
};

}  // namespace owl::oada::sync
