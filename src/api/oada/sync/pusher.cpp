#include "api/oada/sync/pusher.hpp"

#include <set>

#include <pthread.h>

#include "api/oada/sync/worker.hpp"

namespace owl::oada::sync {

Pusher::Pusher(SyncContext context) : context_(std::move(context)) {
  const std::vector<std::string>& hosts = context_.allowed_hosts;
  for (const std::string& host : std::set(hosts.begin(), hosts.end())) {
    threads_.emplace_back([this, host](const std::stop_token& stop) {
      pthread_setname_np(pthread_self(), "owldb-sync");
      Worker(context_, host, stop).run();
    });
  }
}

// All threads are asked to stop before any is joined, so that they stop in parallel.
Pusher::~Pusher() {
  for (std::jthread& thread : threads_) thread.request_stop();
}

}  // namespace owl::oada::sync
