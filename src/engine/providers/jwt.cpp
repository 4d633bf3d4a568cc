#include "engine/providers/jwt.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/base64.hpp"
#include "base/text.hpp"
#include "document/json/members.hpp"
#include "engine/accounts/user_names.hpp"

namespace owl::providers {
namespace {

// The provider's clock may be a little ahead of ours.
constexpr Timestamp clock_leeway = 5'000;

Error refused(std::string_view cause, Reason reason = Reason::none) {
  return {Errc::unauthorized, "The JWT " + std::string(cause), reason};
}

std::optional<json::Object> object_in(std::string_view part) {
  const std::optional<std::string> text = from_base64url(part);
  Result<json::Value> value = json::parse(text.value_or(""));
  auto* members = value ? value->as<json::Object>() : nullptr;
  return members != nullptr ? std::optional(std::move(*members)) : std::nullopt;
}

// In milliseconds. Nullopt unless the claim is a number.
std::optional<Timestamp> time_in(const json::Object& claims, std::string_view key) {
  constexpr double end_of_year_9999 = 253'402'300'799;
  const auto* seconds = claims.find_as<json::Number>(key);
  if (seconds == nullptr) return std::nullopt;
  return std::llround(std::clamp(seconds->to_double(), 0.0, end_of_year_9999) * 1000);
}

bool is_for(const json::Object& claims, const std::string& audience) {
  return text_in(claims, "aud") == audience ||
         std::ranges::count(items_in(claims, "aud"), json::Value(audience)) > 0;
}

// A claim's name may itself have dots, as a URL does.
const json::Value* find_claim(const json::Object& claims, std::string_view path) {
  if (const json::Value* whole = claims.find(path)) return whole;
  const auto* inner = claims.find_as<json::Object>(take_until(path, '.'));
  return inner != nullptr && !path.empty() ? find_claim(*inner, path) : nullptr;
}

std::vector<std::string> roles_in(const json::Value* claim) {
  std::vector<std::string> roles;
  if (const auto* items = claim != nullptr ? claim->as<json::Array>() : nullptr) {
    for (const json::Value& item : *items) {
      if (const auto* role = item.as<std::string>()) roles.push_back(*role);
    }
  } else if (const auto* words = claim != nullptr ? claim->as<std::string>() : nullptr) {
    for (std::string_view rest = *words; !rest.empty();) roles.emplace_back(take_until(rest, ' '));
  }
  std::erase(roles, "");
  return roles;
}

Result<accounts::Lease::Terms> terms_in(const json::Object& claims, const Expectations& expected,
                                        Timestamp now) {
  if (text_in(claims, "iss") != expected.issuer) return refused("is from another issuer");
  if (!is_for(claims, expected.audience)) return refused("is for another audience");
  const std::optional<Timestamp> expires_at = time_in(claims, "exp");
  if (!expires_at) return refused("has no expiry");
  if (now >= *expires_at) return refused("has expired", Reason::token_expired);
  if (claims.contains("nbf") &&
      time_in(claims, "nbf").value_or(accounts::Lease::never) > now + clock_leeway)
    return refused("is not valid yet");
  const std::string subject = text_in(claims, "sub");
  if (!accounts::check_subject(subject)) return refused("needs a subject of 1 to 255 bytes");

  accounts::Lease::Terms terms{.user = std::string(accounts::provider_prefix) + subject,
                               .expires_at = *expires_at,
                               .origin = accounts::Lease::Origin::provider};
  if (!expected.roles_claim.empty())
    terms.claimed_roles = roles_in(find_claim(claims, expected.roles_claim));
  return terms;
}

}  // namespace

bool looks_like_jwt(std::string_view token) {
  return std::ranges::count(token, '.') == 2;
}

Result<UnverifiedJwt> UnverifiedJwt::read(std::string_view token, const Expectations& expected,
                                          Timestamp now) {
  const std::optional<json::Object> header = object_in(take_until(token, '.'));
  const std::optional<json::Object> claims = object_in(take_until(token, '.'));
  if (!header || !claims || !from_base64url(token)) return accounts::invalid_token();
  std::string algorithm = text_in(*header, "alg");
  if (algorithm != "RS256" && algorithm != "ES256" && algorithm != "EdDSA")
    return refused("must be signed with RS256, ES256 or EdDSA");
  // Each changes how the rest is to be read.
  if (header->contains("crit") || header->contains("b64") || header->contains("zip"))
    return refused("uses an extension that is not supported");
  Result<accounts::Lease::Terms> terms = terms_in(*claims, expected, now);
  if (!terms) return terms.error();
  return UnverifiedJwt{std::move(algorithm), text_in(*header, "kid"), std::move(*terms)};
}

}  // namespace owl::providers
