#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "actors/runtime/metrics.hpp"
#include "base/reloadable.hpp"
#include "engine/access/policy.hpp"
#include "engine/accounts/login_throttle.hpp"
#include "engine/accounts/token_file.hpp"
#include "engine/accounts/user_directory.hpp"
#include "engine/accounts/users.hpp"
#include "engine/operations/writes.hpp"
#include "engine/rules/rules.hpp"
#include "engine/shares/storage_ledger.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::cluster {
class Node;
}

namespace owl::providers {
class Provider;
}

namespace owl::actors {

struct LoopServices;

struct EngineSettings {
  std::size_t threads = 1;
  std::chrono::milliseconds token_lifetime = std::chrono::hours(1);
  std::vector<accounts::FixedToken> fixed_tokens;
  std::optional<store::Path> scoped_tokens;  // See TokenTable.
  std::size_t max_in_flight = 512 << 20;     // The bytes of the MemoryBudget.
  // If it is set, a login needs a password.
  const Reloadable<const accounts::Users>* users = nullptr;
  const rules::RuleFile* rules = nullptr;  // The rule file, if there is one.
  bool has_accounts = false;
  std::vector<std::string> admins;
  std::optional<bool> assert_format;        // For the schemas of definitions.
  providers::Provider* provider = nullptr;  // The engine stops it.
  shares::StorageLedger* ledger = nullptr;  // If it is set, each user has a share of storage.
  cluster::Node* node = nullptr;            // In a cluster. The engine starts and stops it.
};

// The event loops and the standing actors, running from construction to destruction.
// What is passed by reference must outlive it; connections must be gone before it is.
class Engine {
 public:
  Engine(const EngineSettings& settings, const Clock& clock, store::Store& store,
         journal::Journal& journal, ops::Requirements requirements, Metrics& metrics);
  ~Engine();

  // After the user file has been read again. Once it returns, the outdated tokens are refused.
  void note_users_changed() const;

  // Waits until a write is visible or has failed. It blocks, so it is not for an event loop.
  Status wait_until_settled(store::Receipt receipt) const;

  const accounts::UserDirectory& users() const;
  const access::Policy& policy() const;
  // Only on a server that has passwords.
  accounts::LoginThrottle& login_throttle() const;
  std::size_t loops() const;
  // What a connection on one of the loops needs.
  const LoopServices& services(std::size_t loop) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace owl::actors
