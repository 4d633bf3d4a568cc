#include "cli/secrets.hpp"

#include "base/log/log.hpp"

namespace owl::cli {
namespace {

template <class T>
Status load_into(std::unique_ptr<Reloadable<T>>& slot, const std::filesystem::path& file,
                 typename Reloadable<T>::Load load) {
  if (file.empty()) return {};
  slot = std::make_unique<Reloadable<T>>(std::move(load));
  return slot->reload();
}

void log_reload(std::string_view what, const Status& loaded) {
  if (loaded) {
    log::info("reloaded", {{"what", what}});
  } else {
    log::error("reload_failed", {{"what", what}, {"cause", loaded.error().message}});
  }
}

}  // namespace

Result<Secrets> Secrets::load(const Options& options) {
  Secrets secrets;
  Status status = load_into(secrets.tls, options.tls_cert,
                            std::bind_front(http::Tls::load, options.tls_cert, options.tls_key));
  if (status) {
    status = load_into(secrets.users, options.users,
                       std::bind_front(accounts::Users::read, options.users));
  }
  if (status) status = load_into(secrets.rules, options.rules, rules::rules_in(options.rules));
  if (status) {
    status = load_into(secrets.jwt_keys, options.jwt_keys,
                       std::bind_front(providers::KeySet::read, options.jwt_keys));
  }
  if (!status) return status.error();
  return secrets;
}

void Secrets::reload(const std::function<void()>& apply_users,
                     const std::function<void()>& apply_jwt_keys) const {
  if (tls) log_reload("certificate", tls->reload());
  if (users) {
    const Status loaded = users->reload();
    apply_users();
    log_reload("users", loaded);
  }
  if (rules) log_reload("rules", rules->reload());
  if (jwt_keys) {
    const Status loaded = jwt_keys->reload();
    apply_jwt_keys();
    log_reload("jwt keys", loaded);
  }
}

}  // namespace owl::cli
