#pragma once

#include <optional>
#include <string>
#include <thread>

#include "actors/engine.hpp"
#include "api/auth/service.hpp"
#include "cli/options.hpp"
#include "engine/shares/storage_counter.hpp"

namespace owl::cli {

// What --accounts adds to a server: the users' shares, the thread that counts their storage, and
// the service behind /auth. Its arguments must outlive it.
class AccountKeeper {
 public:
  // It waits a moment for the first count, which is all that most directories need.
  AccountKeeper(const Options& options, const store::Store& store, const journal::Journal& journal);

  shares::StorageLedger& ledger() { return ledger_; }
  shares::Shares& shares() { return shares_; }
  // Call it once. The engine, which was given the ledger, must last as long as the result is used.
  // `node` is null outside a cluster.
  const auth::Service& serve(const actors::Engine& engine, const cluster::Node* node);
  // Logs the link for the first administrator, if there is a new one. Call it now and then.
  void announce_setup(const std::string& server_url);
  // Warns of each name in the user or token file under which somebody has signed up.
  void warn_of_shared_names() const;

 private:
  const Options& options_;
  const store::Store& store_;
  const cluster::Node* node_ = nullptr;
  shares::Shares shares_;
  shares::StorageLedger ledger_;
  shares::StorageCounter counter_;
  std::jthread counting_;
  std::optional<auth::FirstAdministrator> first_administrator_;
  std::optional<auth::Service> service_;
};

// For a server without --accounts.
void warn_of_ignored_accounts(const store::Store& store);

}  // namespace owl::cli
