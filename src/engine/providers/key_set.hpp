#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::providers {

// A public key for one of the algorithms that we accept: RS256, ES256 and EdDSA.
struct Key {
  // Whether a JWS in compact form has this key's signature. The library rhonabwy does the work.
  bool has_signed(std::string_view token) const;

  std::string id;  // May be empty.
  std::string algorithm;
  std::string jwk;  // Only the members that make up the public key.
};

// The usable keys of a JSON Web Key Set (RFC 7517). Others, such as those for encryption, are left
// out.
struct KeySet {
  static constexpr std::string_view no_usable_key =
      "it has no signing key for RS256 with 2,048 bits or more, ES256 or EdDSA";

  static Result<KeySet> parse(const json::Value& jwks);
  // Also fails if no key is usable.
  static Result<std::shared_ptr<const KeySet>> read(const std::filesystem::path& file);

  std::vector<Key> keys;
};

}  // namespace owl::providers
