#pragma once

#include <functional>
#include <memory>

#include "cli/options.hpp"
#include "engine/accounts/users.hpp"
#include "engine/rules/rules.hpp"
#include "http/transport/tls.hpp"

namespace owl::cli {

// The files that SIGHUP reads again. Each is null if its flag was not given.
struct Secrets {
  static Result<Secrets> load(const Options& options);
  // Reads both files again, and logs each result. It calls `apply_users` before it logs the users'
  // reload.
  void reload(const std::function<void()>& apply_users) const;

  std::unique_ptr<Reloadable<const http::Tls>> tls;
  std::unique_ptr<Reloadable<const accounts::Users>> users;
  std::unique_ptr<rules::RuleFile> rules;
};

}  // namespace owl::cli
