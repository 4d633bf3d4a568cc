#pragma once

#include <map>
#include <memory>
#include <stop_token>
#include <string>

#include "api/oada/sync/delivery.hpp"

namespace owl::oada::sync {

// Runs the syncs to one host, each in its turn, on the calling thread.
class Worker {
 public:
  Worker(const SyncContext& context, std::string host, std::stop_token stop);

  // Until a stop is requested.
  void run();

 private:
  bool take_turns();
  void follow_registrations(Feed& feed);
  void reload();

  const SyncContext& context_;
  std::string host_;
  std::stop_token stop_;
  HttpClient client_;
  std::map<std::string, std::unique_ptr<Delivery>> deliveries_;  // By the ids of their syncs.
  std::optional<store::Revision> registered_through_;  // The revision at which that list was read.
  std::uint64_t term_ = 0;
  std::uint64_t users_version_ = 0;
};

}  // namespace owl::oada::sync
