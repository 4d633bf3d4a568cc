#pragma once

#include "api/oada/sync/copier.hpp"
#include "api/oada/sync/delivery.hpp"
#include "api/oada/sync/unlinks.hpp"

namespace owl::oada::sync {

// An entry of `_remote_syncs`: keeps a copy of a resource and its descendants on another server. A
// copy that is up to date gets each change as a patch; any other gets the whole resource.
class RemoteSync final : public Delivery {
 public:
  RemoteSync(const SyncContext& context, HttpClient& client, Sync sync, std::stop_token stop);

 private:
  void connect() override;
  void deliver(const store::Commit& commit) override;
  void finish(const Stretch& stretch) override;
  store::Revision bridge_gap(store::Revision cursor) override;

  void forward(Edit edit, store::Revision revision);
  bool was_in_reach(const std::string& id, store::Revision revision);
  void pair_again(const std::string& id, const Via& via);
  bool send_changes(Edit& edit);

  Remote remote_;
  Copier copier_;
  Unlinks unlinks_;
};

}  // namespace owl::oada::sync
