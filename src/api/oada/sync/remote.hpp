#pragma once

#include <optional>
#include <string>

#include "api/oada/sync/channel.hpp"

namespace owl::oada::sync {

struct Payload {
  std::string media_type;
  std::string bytes;
};

// Another OADA server. A path is encoded as in a URL, and like an id has no slash in front.
class Remote {
 public:
  Remote(HttpClient& client, Channel& channel, const Sync& sync)
      : client_(client), channel_(channel), sync_(sync) {}

  // Finds the base URL of the remote's API. Call it first.
  void discover();

  // Where the sync's `url` leads, once links are followed. Nullopt if nothing is there.
  std::optional<std::string> locate(const std::string& path);
  // The id of the resource that is linked at a place, if any is and the token may see it.
  std::optional<std::string> linked_at(const std::string& id, const Tokens& at);

  // These write a whole resource, and create it if need be.
  void merge(const std::string& path, const Payload& payload, const Via& via);
  void replace(const std::string& path, const Payload& payload, const Via& via);
  void erase_resource(const std::string& id, const Via& via, Channel::Forbidden forbidden);

  // These return false if the remote resource is missing, or differs too much to take the change.
  bool patch(const std::string& id, const Payload& payload, const Via& via);
  bool erase_key(const std::string& id, const Tokens& at, const Via& via);

 private:
  std::string url_of(const std::string& path) const { return base_ + '/' + path; }
  HttpRequest put_request(const std::string& path, const Payload& payload) const;
  bool change_existing(HttpRequest request, const Via& via);

  HttpClient& client_;
  Channel& channel_;
  const Sync& sync_;
  std::string base_;
};

// Whether the path names a resource, and so can be linked to.
bool is_id(std::string_view path);

}  // namespace owl::oada::sync
