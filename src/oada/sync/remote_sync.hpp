#pragma once

#include "oada/sync/copier.hpp"
#include "oada/sync/courier.hpp"

namespace owl::oada::sync {

// An entry of `_remote_syncs`: keeps a copy of a resource and its descendants on another server.
// A copy that is current gets each change; any other is owed the whole resource.
class RemoteSync final : public Courier {
 public:
  RemoteSync(const Surroundings& surroundings, HttpClient& client, Sync sync, std::stop_token stop);

 private:
  void connect() override;
  void deliver(const store::Commit& commit, const Stretch& stretch) override;
  void finish(const Stretch& stretch) override;
  store::Revision bridge_gap(store::Revision cursor) override;

  void forward(Edit edit, store::Revision revision, const Stretch& stretch);
  void pair_again(const std::string& id, const Via& via);
  bool send_changes(Edit& edit);

  Remote remote_;
  Copier copier_;
};

}  // namespace owl::oada::sync
