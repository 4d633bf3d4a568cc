#include "engine/access/policy.hpp"

#include <algorithm>

#include "storage/store/walk.hpp"

namespace owl::access {

bool Policy::names_as_admin(std::string_view user) const {
  return std::ranges::count(settings_.admins, user) > 0;
}

rules::RulesRef Policy::file_rules() const {
  return settings_.rule_file != nullptr ? settings_.rule_file->get() : nullptr;
}

std::uint64_t Policy::file_version() const {
  return settings_.rule_file != nullptr ? settings_.rule_file->loads() : 0;
}

Result<bool> Policy::has_public_rule(std::string_view database) const {
  if (const rules::RulesRef file = file_rules(); file && file->has_public_rule()) return true;
  const Result<definitions::DefinitionRef> found =
      store_.read_present([&](const store::Reader& present, store::Revision /*revision*/) {
        return definitions_.find(database, present);
      });
  if (!found) return found.error();
  return *found && (*found)->rules() && (*found)->rules()->has_public_rule();
}

Result<std::vector<std::string>> Policy::users_in_rules() const {
  std::vector<std::string> names;
  const auto add_users_of = [&](const rules::RulesRef& set) {
    for (const rules::Rule& rule : set ? std::span(set->list) : std::span<const rules::Rule>()) {
      if (rule.users) names.insert(names.end(), rule.users->begin(), rule.users->end());
    }
  };
  add_users_of(file_rules());
  const auto snapshot = store_.snapshot();
  const Status walked =
      store::walk(*snapshot, definitions::table(),
                  [&](const store::Path& path, const store::VersionHeader& row) -> Result<bool> {
                    const auto definition = definitions_.compiled(path.name(), row, *snapshot);
                    if (!definition) return definition.error();
                    add_users_of((*definition)->rules());
                    return false;
                  });
  if (!walked) return walked.error();
  return names;
}

}  // namespace owl::access
