#pragma once

#include <string>

#include "base/request_context.hpp"
#include "engine/shares/shares.hpp"

namespace owl::http {

// Counts a connection's requests and streams against their callers' shares. It keeps the last
// caller's, so that a request takes no lock.
class ShareMeter {
 public:
  // Without `shares`, everything passes.
  explicit ShareMeter(shares::Shares* shares) : shares_(shares) {}

  bool has_limits() const { return shares_ != nullptr; }
  Status take_request(const RequestContext& caller);
  // The slot may be null.
  Result<shares::Share::StreamSlot> open_stream(const RequestContext& caller);

 private:
  // Null if the caller has no limits.
  shares::Share* share_of(const RequestContext& caller);

  shares::Shares* shares_;
  std::string caller_;
  shares::ShareRef share_;
};

}  // namespace owl::http
