#include "cli/account_keeper.hpp"

#include <fmt/core.h>

#include "api/oada/ids.hpp"
#include "api/oada/rows.hpp"
#include "base/log/log.hpp"
#include "engine/accounts/token_hash.hpp"
#include "storage/cluster/node.hpp"

namespace owl::cli {
namespace {

constexpr std::size_t usual_user_storage = 1 << 30;
constexpr std::chrono::seconds wait_for_first_count{2};

shares::ShareLimits share_limits(const Options& options) {
  const shares::ShareLimits usual;
  return {options.user_rate.value_or(usual.requests_per_second),
          options.user_streams.value_or(usual.streams),
          options.signup_rate.value_or(usual.signups_per_hour)};
}

bool is_written_by_users(const store::Path& row) {
  const store::Path table = row.database_path();
  return table == definitions::table() || !oada::table_name(table).empty();
}

}  // namespace

AccountKeeper::AccountKeeper(const Options& options, const store::Store& store,
                             const journal::Journal& journal)
    : options_(options),
      store_(store),
      shares_(share_limits(options), system_clock()),
      ledger_(options.user_storage.value_or(usual_user_storage),
              {is_written_by_users, oada::user_id}),
      counter_(store, journal, ledger_),
      counting_([this](const std::stop_token& stop) { counter_.run(stop); }) {
  ledger_.wait_for_count(wait_for_first_count);
}

const auth::Service& AccountKeeper::serve(const actors::Engine& engine, const cluster::Node* node) {
  node_ = node;
  first_administrator_.emplace(
      store_, engine.policy(), engine.users(),
      [node, own = accounts::fresh_token()] { return node != nullptr ? node->secret() : own; });
  return service_.emplace(auth::Service{options_.accounts == Accounts::open, options_.token_ttl,
                                        engine.policy(), engine.users(), engine.login_throttle(),
                                        shares_, ledger_, *first_administrator_});
}

void AccountKeeper::announce_setup(const std::string& server_url) {
  // A node that is catching up may not have heard of the administrator yet.
  if (node_ != nullptr && !node_->role()) return;
  if (const std::optional<std::string> code = first_administrator_->take_news())
    log::warn("no administrator",
              {{"link", fmt::format("{}/auth/signup?setup={}", server_url, *code)}});
}

void AccountKeeper::warn_of_shared_names() const {
  for (const auto& [name, fingerprint] : service_->users.list()) {
    const store::HeaderRef row = store_.find(accounts::account_row(name)).version;
    if (row && row->meta().created_by == name &&
        !accounts::Account::read(*row).password_hash.empty())
      log::warn("a name in the user or token file is also somebody's account", {{"user", name}});
  }
}

void warn_of_ignored_accounts(const store::Store& store) {
  if (!store.find(accounts::accounts_table()).version) return;
  log::warn(
      "the data has accounts, but without --accounts their passwords, roles and bans do not hold");
}

}  // namespace owl::cli
