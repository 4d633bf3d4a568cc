#pragma once

#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "engine/accounts/user_directory.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::oada::sync {

// All that the syncs work with.
struct SyncContext {
  store::Store& store;
  const journal::Journal& journal;
  const accounts::UserDirectory& users;    // A sync is paused while its user does not exist.
  std::vector<std::string> allowed_hosts;  // Each is `host:port`, in lower case.
  // Has a write published, and waits for that. Any thread may call it.
  std::function<Status(store::Receipt)> settle;
};

// Carries out `_remote_syncs` and `_syncs` from construction to destruction, which cuts short any
// request. Each allowed host has a thread, so one that is down delays no other.
class Pusher {
 public:
  explicit Pusher(SyncContext context);
  ~Pusher();

 private:
  SyncContext context_;
  std::vector<std::jthread> threads_;
};

}  // namespace owl::oada::sync
