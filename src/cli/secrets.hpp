#pragma once

#include <functional>
#include <memory>

#include "cli/options.hpp"
#include "engine/accounts/users.hpp"
#include "engine/providers/key_set.hpp"
#include "engine/rules/rules.hpp"
#include "http/transport/tls.hpp"

namespace owl::cli {

// The files that SIGHUP reads again. Each is null if its flag was not given.
struct Secrets {
  static Result<Secrets> load(const Options& options);
  // Reads each file again, and logs the result. Before it logs that of the users or of the
  // provider's keys, it calls the function that puts them in force.
  void reload(const std::function<void()>& apply_users,
              const std::function<void()>& apply_jwt_keys) const;

  std::unique_ptr<Reloadable<const http::Tls>> tls;
  std::unique_ptr<Reloadable<const accounts::Users>> users;
  std::unique_ptr<rules::RuleFile> rules;
  std::unique_ptr<Reloadable<const providers::KeySet>> jwt_keys;
};

}  // namespace owl::cli
