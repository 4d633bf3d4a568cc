#pragma once

#include <utility>

#include "api/oada/sync/http_client.hpp"
#include "api/oada/sync/sync.hpp"

namespace owl::oada::sync {

// Sends one sync's requests. It returns a success or a permanent refusal, and throws an
// Interruption for any failure that may pass.
class Channel {
 public:
  enum class Forbidden : bool { may_pass, is_final };

  Channel(HttpClient& client, const Sync& sync);

  // Sends a request with the sync's token or headers.
  HttpReply ask(HttpRequest request, Forbidden forbidden = Forbidden::may_pass);
  // The same for a write. `via` lists the syncs that the change has already come through.
  HttpReply write(HttpRequest request, const Via& via, Forbidden forbidden = Forbidden::may_pass);
  // Logs a change that was refused, unless the previous one was refused too.
  void note_outcome(const HttpReply& reply);
  // Whether it has written since this was last asked.
  bool take_has_written() { return std::exchange(has_written_, false); }

 private:
  HttpClient& client_;
  const Sync& sync_;
  std::vector<HttpHeader> credentials_;
  bool has_written_ = false;
  bool was_refused_ = false;
};

Interruption unexpected_reply(const HttpReply& reply);

}  // namespace owl::oada::sync
