#pragma once

#include "api/oada/sync/delivery.hpp"

namespace owl::oada::sync {

// An entry of `_syncs`: tells a URL of each rev of a resource, or replays the change there.
class Webhook final : public Delivery {
 public:
  using Delivery::Delivery;

 private:
  void deliver(const store::Commit& commit) override;
  store::Revision bridge_gap(store::Revision cursor) override;

  json::Array change_array(store::Revision revision);
  void replay(const store::Commit& commit, const json::Array& array);
  void replay_edit(const Edit& edit, const std::string& path);
  std::optional<HttpRequest> bytes_request(const std::string& id, const std::string& path);
  std::string url_at(const std::string& path) const;
  void send(HttpRequest request, const Via& via);
};

}  // namespace owl::oada::sync
