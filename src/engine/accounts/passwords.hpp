#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"

// Argon2id hashes of passwords. Making or verifying one takes 64 MiB and about a tenth of a second.

namespace owl::accounts {

Result<std::string> hash_password(std::string_view password);
// An empty hash, as for a name that is unknown, matches nothing but takes as long as any other. So
// timing does not reveal who exists.
bool verify_password(const std::string& hash, std::string_view password);
// It is quick.
bool is_password_hash(const std::string& text);

}  // namespace owl::accounts
