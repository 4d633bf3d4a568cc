#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/definitions/definition_cache.hpp"

namespace owl::access {

// What the flags say about who may do what.
struct PolicySettings {
  const rules::RuleFile* rule_file = nullptr;
  bool has_user_file = false;
  bool has_accounts = false;
  std::vector<std::string> admins;    // These have the role `admin`.
  std::optional<bool> assert_format;  // For the schemas of definitions.
};

// The server's side of every decision on access: its settings, and its databases' definitions.
// Thread safety: any thread may call any method. The store and the rule file must outlive it.
class Policy {
 public:
  Policy(const store::Store& store, PolicySettings settings)
      : store_(store),
        settings_(std::move(settings)),
        definitions_(store, settings_.assert_format) {}

  const PolicySettings& settings() const { return settings_; }
  const definitions::DefinitionCache& definitions() const { return definitions_; }

  // Whether anybody may log in as anybody, and no rule file tells them apart.
  bool is_open() const {
    return settings_.rule_file == nullptr && !settings_.has_user_file && !settings_.has_accounts;
  }
  bool names_as_admin(std::string_view user) const;
  // Null without a rule file.
  rules::RulesRef file_rules() const;
  // Changes whenever `file_rules` may have.
  std::uint64_t file_version() const;
  // If not, a caller without a token can do nothing in the database. On an event loop, a definition
  // that is not yet compiled gives `would_block()`.
  Result<bool> has_public_rule(std::string_view database) const;
  // The names that the `users` of any rule lists. It may wait for the disk.
  Result<std::vector<std::string>> users_in_rules() const;

 private:
  const store::Store& store_;
  const PolicySettings settings_;
  definitions::DefinitionCache definitions_;
};

}  // namespace owl::access
