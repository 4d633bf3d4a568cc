#include "api/auth/service.hpp"
#include "engine/accounts/passwords.hpp"

namespace owl::auth {
namespace {

using accounts::Account;

// Empty if the user has no account with a password.
std::string password_hash_of(const std::optional<Account>& account) {
  return account ? account->password_hash : "";
}

bool is_closed(const std::optional<Account>& account) {
  return account && !account->is_active();
}

bool still_holds(const Service& service, store::Draft& draft, const accounts::LoginRow& login) {
  const std::optional<Account> account = Account::find(draft, login.user);
  if (is_closed(account)) return false;
  if (login.fingerprint == accounts::account_fingerprint) return true;
  const auto file = service.users.file();
  return file && file->contains(login.user) &&
         file->fingerprint_of(login.user) == login.fingerprint;
}

}  // namespace

// An account's password comes before one in the user file.
ops::Provisional log_in(const Call& call, const std::string& user, const std::string& password) {
  const std::optional<Account> account = call.service.users.account_of(user);
  const std::string hash = password_hash_of(account);
  const auto file = hash.empty() ? call.service.users.file() : nullptr;
  const Status checked = call.service.throttle.attempt(call.address, [&] {
    return (file ? file->verify(user, password) : accounts::verify_password(hash, password)) &&
           !is_closed(account);
  });
  if (!checked) return {checked.error()};

  const std::string fingerprint =
      file ? file->fingerprint_of(user) : std::string(accounts::account_fingerprint);
  return ops::commit(call.context, [&](store::Draft& draft) -> Result<ops::Content> {
    // The account may have changed while the password was hashed.
    const std::optional<Account> current = Account::find(draft, user);
    if (is_closed(current) || password_hash_of(current) != hash) return accounts::wrong_password();
    return reply_with(call.sessions_in(draft).begin(user, fingerprint));
  });
}

ops::Provisional refresh(const Call& call, const std::string& refresh_token) {
  bool was_reused = false;
  ops::Provisional answer =
      ops::commit(call.context, [&](store::Draft& draft) -> Result<ops::Content> {
        const auto may_renew = [&](const accounts::LoginRow& login) -> Status {
          if (!still_holds(call.service, draft, login)) return accounts::invalid_refresh_token();
          return call.service.shares.of(login.user)->take_refresh();
        };
        const auto pair = call.sessions_in(draft).refresh(refresh_token, may_renew);
        if (!pair) return pair.error();
        was_reused = !*pair;
        return was_reused ? ops::Content{} : reply_with(**pair);
      });
  if (answer.result && was_reused) {
    answer.result =
        Error{Errc::unauthorized, "The refresh token was used before, so its login has been ended"};
  }
  return answer;
}

ops::Provisional log_out(const Call& call) {
  return ops::commit(call.context, [&](store::Draft& draft) {
    return empty_reply(call.sessions_in(draft).end(call.session));
  });
}

ops::Provisional change_password(const Call& call, const std::string& password,
                                 const std::string& new_password) {
  const std::string old_hash = password_hash_of(call.service.users.account_of(call.user));
  if (old_hash.empty())
    return {Error{Errc::forbidden, "This user has no account with a password to change"}};
  Status checked = check_new_password(new_password);
  if (checked) {
    checked = call.service.throttle.attempt(
        call.address, [&] { return accounts::verify_password(old_hash, password); });
  }
  const Result<std::string> hash =
      checked ? accounts::hash_password(new_password) : checked.error();
  if (!hash) return {hash.error()};

  return ops::commit(call.context, [&](store::Draft& draft) -> Result<ops::Content> {
    std::optional<Account> account = Account::find(draft, call.user);
    if (is_closed(account) || password_hash_of(account) != old_hash)
      return accounts::wrong_password();
    draft.mark_essential();
    account->password_hash = *hash;
    account->write(draft, call.user, call.user);
    return empty_reply(call.sessions_in(draft).end_all(call.user, call.session));
  });
}

}  // namespace owl::auth
