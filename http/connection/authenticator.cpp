#include "http/connection/authenticator.hpp"

#include "storage/cluster/node.hpp"

namespace owl::http {

void Authenticator::authenticate(std::string_view token, Then then) {
  token_ = token;
  recheck([this, then = std::move(then)](const Status& valid) {
    cluster::Node* node = actor_.settings().node;
    if (valid || node == nullptr || token_.empty()) {
      then(valid);
      return;
    }
    // This node may not have heard of the login yet.
    node->catch_up(actor_.at_home<Status>([this, then](const Status& caught_up) {
      if (caught_up) {
        recheck(then);
      } else {
        then(caught_up);
      }
    }));
  });
}

void Authenticator::recheck(Then then) {
  actor_.ask<Result<accounts::LeaseRef>>(
      actor_.services().tokens, actors::CheckToken{token_},
      [this, then = std::move(then)](Result<accounts::LeaseRef>& lease) {
        lease_ = lease ? std::move(*lease) : nullptr;
        then(lease ? Status() : lease.error());
      });
}

const rules::Permit& Authenticator::permit_of(const std::string& user) {
  const rules::RuleFile* rules = actor_.services().rules;
  if (rules != nullptr && (rules->loads() != rule_loads_ || user != permit_.user())) {
    rule_loads_ = rules->loads();
    permit_ = rules::Permit(rules->get(), user);
  }
  return permit_;
}

bool Authenticator::has_outdated_permit() {
  const rules::Permit held = permit_;
  return held.rules() != nullptr && permit_of(std::string(held.user())) != held;
}

}  // namespace owl::http
