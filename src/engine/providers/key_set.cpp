#include "engine/providers/key_set.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/core.h>
#include <rhonabwy.h>

#include "document/json/file.hpp"
#include "document/json/members.hpp"
#include "document/json/print.hpp"

namespace owl::providers {
namespace {

// A token without a key id is tried against each key of its algorithm.
constexpr std::size_t most_keys = 64;
constexpr unsigned least_rsa_bits = 2048;

struct KeyKind {
  std::string_view algorithm;
  std::string_view type;
  std::string_view curve;
  std::array<std::string_view, 2> numbers;
};
constexpr std::array key_kinds{KeyKind{"RS256", "RSA", "", {"n", "e"}},
                               KeyKind{"ES256", "EC", "P-256", {"x", "y"}},
                               KeyKind{"EdDSA", "OKP", "Ed25519", {"x"}}};

using Jwk = std::unique_ptr<jwk_t, decltype(&r_jwk_free)>;
using Jws = std::unique_ptr<jws_t, decltype(&r_jws_free)>;

// Null if the library refuses it.
Jwk import_jwk(const std::string& text) {
  jwk_t* made = nullptr;
  r_jwk_init(&made);
  Jwk jwk(made, r_jwk_free);
  if (jwk && r_jwk_import_from_json_str(jwk.get(), text.c_str()) != RHN_OK) jwk.reset();
  return jwk;
}

std::optional<Key> usable_key(const json::Object& given) {
  const auto* kind = std::ranges::find_if(key_kinds, [&](const KeyKind& each) {
    return each.type == text_in(given, "kty") && each.curve == text_in(given, "crv");
  });
  const auto is_absent_or = [&](std::string_view member, std::string_view value) {
    return !given.contains(member) || text_in(given, member) == value;
  };
  if (kind == key_kinds.end() || !is_absent_or("use", "sig") ||
      !is_absent_or("alg", kind->algorithm))
    return std::nullopt;

  // Other members are left out, since one such as `x5u` would have the library fetch a URL.
  json::Object members = json::object_of({{"kty", std::string(kind->type)}});
  if (!kind->curve.empty()) members.assign("crv", std::string(kind->curve));
  for (const std::string_view number : kind->numbers) {
    if (!number.empty()) members.assign(number, text_in(given, number));
  }
  Key key{text_in(given, "kid"), std::string(kind->algorithm), json::print(members)};
  const Jwk jwk = import_jwk(key.jwk);
  unsigned bits = 0;
  if (!jwk || r_jwk_key_type(jwk.get(), &bits, R_FLAG_IGNORE_REMOTE) == R_KEY_TYPE_NONE ||
      (kind->type == "RSA" && bits < least_rsa_bits))
    return std::nullopt;
  return key;
}

}  // namespace

bool Key::has_signed(std::string_view token) const {
  jws_t* made = nullptr;
  r_jws_init(&made);
  const Jws jws(made, r_jws_free);
  const Jwk key = import_jwk(jwk);
  // R_PARSE_NONE: a key that the token itself brings or points to counts for nothing.
  return jws && key &&
         r_jws_advanced_compact_parsen(jws.get(), token.data(), token.size(), R_PARSE_NONE,
                                       R_FLAG_IGNORE_REMOTE) == RHN_OK &&
         r_jws_verify_signature(jws.get(), key.get(), R_FLAG_IGNORE_REMOTE) == RHN_OK;
}

Result<KeySet> KeySet::parse(const json::Value& jwks) {
  const auto* members = jwks.as<json::Object>();
  const auto* listed = members != nullptr ? members->find_as<json::Array>("keys") : nullptr;
  if (listed == nullptr) return invalid(R"(it is no key set: it needs "keys", an array)");
  KeySet set;
  for (const json::Value& item : *listed) {
    const auto* given = item.as<json::Object>();
    std::optional<Key> key = given != nullptr ? usable_key(*given) : std::nullopt;
    if (key && set.keys.size() < most_keys) set.keys.push_back(std::move(*key));
  }
  return set;
}

Result<std::shared_ptr<const KeySet>> KeySet::read(const std::filesystem::path& file) {
  const Result<json::Value> jwks = json::read_file(file);
  if (!jwks) return jwks.error();
  Result<KeySet> set = parse(*jwks);
  if (set && set->keys.empty()) set = invalid(std::string(no_usable_key));
  if (!set) return invalid(fmt::format("{}: {}", file.string(), set.error().message));
  return std::make_shared<const KeySet>(std::move(*set));
}

}  // namespace owl::providers
