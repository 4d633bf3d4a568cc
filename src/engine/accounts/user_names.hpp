#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::accounts {

// The form that all the variants of a name in case and Unicode normalisation share: NFKC_Casefold.
std::string folded(std::string_view name);

// Passes if an account may have a name of this form, whoever has had it.
Status check_account_name(std::string_view name);
// The same for what follows `jwt:` in the name of a provider's user.
Status check_subject(std::string_view subject);

}  // namespace owl::accounts
