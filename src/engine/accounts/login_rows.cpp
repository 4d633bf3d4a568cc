#include "engine/accounts/login_rows.hpp"

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "storage/store/tables.hpp"

namespace owl::accounts {
namespace {

// The fingerprint is stored in the row's last-modifier field, which no earlier release reads.
constexpr std::string_view password_prefix = "password:";

}  // namespace

const store::Path& logins() {
  static const store::Path path = store::Path::reserved("logins");
  return path;
}

LoginRow LoginRow::read(const store::VersionHeader& row) {
  const store::Meta meta = row.meta();
  // A number is so short that it always stays in memory.
  const store::Version* whole = row.as_version();
  LoginRow login{std::string(meta.created_by),
                 parse_decimal<Timestamp>(whole != nullptr ? whole->text() : "").value_or(0)};
  if (meta.modified_by != meta.created_by && meta.modified_by.starts_with(password_prefix)) {
    std::string_view words = meta.modified_by.substr(password_prefix.size());
    login.fingerprint = take_until(words, ' ');
    login.session = words;
  }
  return login;
}

void LoginRow::write(store::Draft& draft, std::string_view hash) const {
  draft.mark_essential();
  store::put_row(draft, logins().child(hash), std::to_string(expires_at), {user, modifier()});
}

std::string LoginRow::modifier() const {
  if (!fingerprint) return user;
  return std::string(password_prefix) + *fingerprint + (session.empty() ? "" : ' ' + session);
}

}  // namespace owl::accounts
