#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include "base/net/client.hpp"
#include "engine/providers/key_set.hpp"

namespace owl::providers {

// Fetches an issuer's keys by OpenID Connect discovery, on a thread of its own: at once, every few
// minutes, and when it is asked to. However often it is asked, it fetches at most once a second.
// Thread safety: any thread may call any method. Callbacks run on the fetcher's thread.
class KeyFetcher {
 public:
  using Then = std::function<void(const Status&)>;

  KeyFetcher(std::string issuer, std::function<void(const KeySet&)> on_keys);

  // Calls `then`, which may be null, after a fetch that begins later than this call. If too many
  // are waiting, in all or for this caller, it calls it at once with an error.
  void refresh(const std::string& caller, Then then);
  // Ends the thread. The callbacks that have not run, and any later ones, are dropped.
  void stop();

 private:
  void run(const std::stop_token& stop);
  Result<KeySet> fetch(const std::stop_token& stop);
  Result<json::Value> get(const std::string& url, const std::stop_token& stop);

  const std::string issuer_;
  const std::function<void(const KeySet&)> on_keys_;
  net::Client client_;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  bool is_wanted_ = true;
  bool is_stopped_ = false;
  std::multimap<std::string, Then> waiting_;  // By caller.
  std::jthread thread_;
};

}  // namespace owl::providers
