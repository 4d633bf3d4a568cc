#pragma once

#include <string>
#include <string_view>

#include "engine/accounts/lease.hpp"

namespace owl::providers {

// Whose tokens are accepted.
struct Expectations {
  std::string issuer;
  std::string audience;
  std::string roles_claim;  // Empty if tokens carry no roles.
};

// Whether a bearer token has the three parts of a JWT. No token of our own has a dot.
bool looks_like_jwt(std::string_view token);

// What a JSON Web Token says of itself. None of it counts until its signature has been verified.
struct UnverifiedJwt {
  // Fails with Errc::unauthorized unless the token is well formed, for us, and in date. No error
  // quotes it.
  static Result<UnverifiedJwt> read(std::string_view token, const Expectations& expected,
                                    Timestamp now);

  std::string algorithm;
  std::string key_id;  // May be empty.
  accounts::Lease::Terms terms;
};

}  // namespace owl::providers
