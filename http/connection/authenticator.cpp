#include "http/connection/authenticator.hpp"

#include <algorithm>

#include "engine/providers/jwt.hpp"
#include "storage/cluster/node.hpp"

namespace owl::http {
namespace {

using Origin = accounts::Lease::Origin;

rules::Principal principal_of(const accounts::Lease::Terms& token) {
  rules::Principal principal{token.user, token.claimed_roles.value_or(std::vector<std::string>())};
  if (token.origin == Origin::anonymous) principal.kind = rules::Principal::Kind::anonymous_user;
  if (token.origin == Origin::tokenless) principal.kind = rules::Principal::Kind::tokenless;
  return principal;
}

}  // namespace

void Authenticator::authenticate(std::string_view token, Then then) {
  token_ = token;
  check([this, then = std::move(then)](const Status& valid) {
    cluster::Node* node = actor_.settings().node;
    if (valid || node == nullptr || token_.empty() || valid.error().code != Errc::unauthorized) {
      then(valid);
      return;
    }
    // This node may not have heard of the login yet.
    node->catch_up(actor_.at_home<Status>([this, then](const Status& caught_up) {
      if (caught_up) {
        check(then);
      } else {
        then(caught_up);
      }
    }));
  });
}

void Authenticator::check(Then then) {
  actors::CheckToken message{token_};
  if (providers::looks_like_jwt(token_))
    message.payer = RequestContext::address_mark + caller_.address();
  actor_.ask<Result<accounts::LeaseRef>>(
      actor_.services().tokens, std::move(message),
      [this, then = std::move(then)](Result<accounts::LeaseRef>& lease) {
        lease_ = lease ? std::move(*lease) : nullptr;
        then(lease ? Status() : lease.error());
      });
}

void Authenticator::go_without_token(Origin origin) {
  token_.clear();
  if (lease_ && lease_->terms().origin == origin) return;
  lease_ = accounts::make_lease({.user = std::string(accounts::anonymous_user), .origin = origin});
}

// It takes its messages in order, so any question will do.
void Authenticator::await_revocations(std::function<void()> then) {
  actor_.ask<Result<accounts::LeaseRef>>(
      actor_.services().tokens, actors::CheckToken{},
      [then = std::move(then)](const Result<accounts::LeaseRef>& /*refusal*/) { then(); });
}

bool Authenticator::is_admin() const {
  const accounts::Lease::Terms& token = lease_->terms();
  return lease_->has_admin_account() ||
         (token.claimed_roles && std::ranges::count(*token.claimed_roles, rules::admin_role) > 0) ||
         actor_.services().policy.names_as_admin(token.user);
}

const access::AuthorizerRef& Authenticator::authorizer() {
  const access::Policy& policy = actor_.services().policy;
  if (authorized_lease_ != lease_ || file_version_ != policy.file_version()) {
    authorized_lease_ = lease_;
    file_version_ = policy.file_version();
    const accounts::Lease::Terms& token = lease_->terms();
    authorizer_ =
        actor_.owner().authorizers().of(principal_of(token), token.claimed_roles.has_value());
  }
  return authorizer_;
}

bool Authenticator::has_outdated_rules() const {
  const access::Policy& policy = actor_.services().policy;
  return authorizer_ && file_version_ != policy.file_version() &&
         authorizer_->file_rules() != policy.file_rules();
}

}  // namespace owl::http
