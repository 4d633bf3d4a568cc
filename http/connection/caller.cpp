#include "http/connection/caller.hpp"

#include "http/connection/client_address.hpp"

namespace owl::http {

std::string Caller::address() const {
  if (known_address_) return *known_address_;
  return client_address_of(headers_ != nullptr ? *headers_ : Headers(), remote_address_(),
                           trusted_proxies_);
}

const RequestContextRef& Caller::context() {
  if (!std::exchange(has_context_, true)) contexts_.set_address(address());
  return contexts_.get();
}

RequestContext::Profile Caller::take_profile() {
  return has_context_ ? std::exchange(contexts_.get()->profile(), {}) : RequestContext::Profile();
}

}  // namespace owl::http
