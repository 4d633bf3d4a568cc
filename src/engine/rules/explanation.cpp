#include "engine/rules/explanation.hpp"

#include <fmt/format.h>

#include "engine/rules/allowance.hpp"

namespace owl::rules {
namespace {

// What a write must still meet, which cannot be judged without its body.
std::string provisos_of(const Rule& rule, Right right) {
  std::vector<std::string> parts;
  if (right != Right::create && right != Right::update) return {};
  if (right == Right::create && rule.rights[right]->text() != "{}")
    parts.push_back("passes " + rule.rights[right]->text());
  if (rule.check.text() != "{}") parts.push_back("passes the check " + rule.check.text());
  if (right == Right::update && rule.immutable) parts.emplace_back("changes no immutable field");
  if (right == Right::update && rule.editable) parts.emplace_back("changes only editable fields");
  return parts.empty() ? "" : fmt::format("The written document {}", fmt::join(parts, ", and "));
}

// Explains the rights of one caller on one resource.
class Explainer {
 public:
  Explainer(const Principal& principal, const store::Path& path, const store::Version* stored,
            const store::Reader& reader)
      : principal_(principal), path_(path), stored_(stored), reader_(reader) {}

  Result<json::Object> explain(const RuleSets& rules, Right right) const {
    if (right == Right::admin && principal_.has_admin_right)
      return granted_because("Anybody may log in as anybody, so everybody has this right");
    json::Array candidates;
    for (const Rules* set : {rules.file.get(), rules.definition.get()}) {
      for (std::size_t index = 0; set != nullptr && index < set->list.size(); ++index) {
        const Rule& rule = set->list[index];
        if (!rule.rights[right] || !rule.where.for_user(name_in_path(rule)).matches(path_))
          continue;
        Result<std::string> obstacle = obstacle_of(rule, right);
        if (!obstacle) return obstacle.error();
        json::Object entry = describe(rule, index);
        if (obstacle->empty()) return granted(std::move(entry), provisos_of(rule, right));
        entry.assign("reason", std::move(*obstacle));
        candidates.emplace_back(std::move(entry));
      }
    }
    return json::object_of({{"allowed", false}, {"candidates", std::move(candidates)}});
  }

 private:
  static json::Object describe(const Rule& rule, std::size_t index) {
    return json::object_of({{"source", std::string(rule.is_from_file ? "file" : "definition")},
                            {"index", json::Number(static_cast<std::int64_t>(index))},
                            {"match", rule.match}});
  }

  static json::Object granted(json::Object rule, std::string provisos) {
    json::Object entry = json::object_of({{"allowed", true}, {"by", std::move(rule)}});
    if (!provisos.empty()) entry.assign("provided", std::move(provisos));
    return entry;
  }

  // A rule that would match for another user is a candidate too.
  std::string_view name_in_path(const Rule& rule) const {
    for (std::size_t depth = 1; rule.where.mentions_user() && depth <= path_.depth(); ++depth) {
      if (rule.where.for_user(path_.name_at(depth)).matches(path_)) return path_.name_at(depth);
    }
    return principal_.name;
  }

  // Empty if the rule grants the right.
  Result<std::string> obstacle_of(const Rule& rule, Right right) const {
    const std::optional<Allowance> allowance = Allowance::of(rule, principal_);
    if (const auto why = Allowance::why_not_for(rule, principal_); !why.empty())
      return std::string(why);
    if (!allowance)
      return "The rule has $user in a path, and the caller has no name that fits there";
    if (!allowance->where.matches(path_)) return "The path has another name in the place of $user";
    if (!allowance->offers(right, path_)) return "A definition cannot allow deleting its database";

    const Result<const Allowance::Condition*> unmet = allowance->unmet_condition(path_, reader_);
    if (!unmet) return unmet.error();
    if (*unmet != nullptr) {
      const Lookup& lookup = *(*unmet)->lookup;
      return failure_of(lookup.path_for(allowance->user, path_), lookup.filter());
    }
    const filter::Filter& filter = *allowance->rights[right];
    if (right == Right::create || filter.matches_all() ||
        (stored_ != nullptr && passes(filter, subject_of(path_, *stored_))))
      return "";
    return failure_of(path_, *rule.rights[right]);
  }

  Result<std::string> failure_of(const store::Path& path, const UserFilter& filter) const {
    // The asker may administer this database alone.
    if (path.database() != path_.database()) return "A lookup in another database fails";
    const Result<store::HeaderRef> found = reader_.find(path);
    if (!found) return found.error();
    if (!*found) return store::missing(path).message;
    return fmt::format("{} does not pass {}", path.describe(), filter.text());
  }

  const Principal& principal_;
  const store::Path& path_;
  const store::Version* stored_;
  const store::Reader& reader_;
};

}  // namespace

json::Object granted_because(std::string reason) {
  return json::object_of({{"allowed", true}, {"by", std::move(reason)}});
}

Result<json::Object> explain_rights(const RuleSets& rules, const Principal& principal,
                                    const store::Path& path, const store::Reader& reader) {
  const Result<store::VersionRef> stored = reader.read(path);
  if (!stored) return stored.error();
  const Explainer explainer(principal, path, stored->get(), reader);
  json::Object rights;
  for (const Right right : all_rights) {
    Result<json::Object> entry = explainer.explain(rules, right);
    if (!entry) return entry.error();
    rights.assign(name_of(right), std::move(*entry));
  }
  return rights;
}

}  // namespace owl::rules
