#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/request_context.hpp"

namespace owl::http {

// The RequestContext of a series of requests, one at a time. It is reused while the caller stays
// the same, so that a request does not have to allocate one.
class ContextCache {
 public:
  explicit ContextCache(MemoryBudget& budget) : budget_(budget) {}

  void set_user(std::string_view user) {
    if (!context_ || context_->user() != user)
      context_ = std::make_shared<RequestContext>(std::string(user), budget_);
  }
  void set_address(const std::string& address) { set_user(RequestContext::address_mark + address); }

  // Null until a caller has been set. The reference lasts as long as the cache.
  const RequestContextRef& get() const { return context_; }

  void cancel() {
    if (context_) context_->cancel();
  }

 private:
  MemoryBudget& budget_;
  RequestContextRef context_;
};

}  // namespace owl::http
