#include "engine/rules/permit.hpp"

#include <algorithm>
#include <tuple>

#include <fmt/core.h>

#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "engine/rules/allowance.hpp"

namespace owl::rules {
namespace {

std::string_view verb_of(Right right) {
  if (right == Right::read) return "read";
  if (right == Right::erase) return "delete";
  return right == Right::admin ? "administer" : "write";
}

bool is_refused(const Result<bool>& allowed) {
  return allowed && !*allowed;
}

// The parent counts, since whoever may read it may know of the collections that it holds.
bool matters_within(const Pattern& where, const store::Path& scope, Permit::Reach reach) {
  return where.matches(scope) || where.matches(scope.parent()) ||
         (reach == Permit::Reach::children ? where.may_match_child_of(scope)
                                           : where.may_match_below(scope));
}

}  // namespace

struct Permit::Bound {
  template <class Test>
  bool any(Right right, Test test) const {
    return std::ranges::any_of(
        allowances, [&](const Allowance& each) { return each.rights[right] && test(each); });
  }

  // Whether an allowance offers the right, passes the test, and finds what it looks up. Lookups
  // come last, since they may need the disk and add to a draft's reads.
  template <class Test>
  Result<bool> grants(Right right, const store::Path& path, const store::Reader& reader,
                      Test test) const {
    for (const Allowance& each : allowances) {
      if (!each.offers(right, path) || !test(each)) continue;
      const Result<const Allowance::Condition*> unmet = each.unmet_condition(path, reader);
      if (!unmet) return unmet.error();
      if (*unmet == nullptr) return true;
    }
    return false;
  }

  RuleSets rules;
  // After `for_reading`, its name is empty unless that matters, so that such permits compare equal.
  Principal principal;
  std::vector<Allowance> allowances;
};

Permit::Permit(RuleSets rules, Principal principal) {
  std::vector<Allowance> allowances;
  for (const Rules* set : {rules.file.get(), rules.definition.get()}) {
    for (const Rule& rule : set != nullptr ? std::span(set->list) : std::span<const Rule>()) {
      if (auto allowance = Allowance::of(rule, principal))
        allowances.push_back(std::move(*allowance));
    }
  }
  bound_ =
      std::make_shared<Bound>(Bound{std::move(rules), std::move(principal), std::move(allowances)});
}

const Rules* Permit::file_rules() const {
  return bound_ ? bound_->rules.file.get() : nullptr;
}

bool Permit::has_lookups() const {
  return bound_ && std::ranges::any_of(bound_->allowances, [](const Allowance& each) {
           return !each.conditions.empty();
         });
}

Result<bool> Permit::allows(Right right, const store::Path& path, const store::Version* resource,
                            const store::Reader& reader) const {
  if (!bound_ || (right == Right::admin && bound_->principal.has_admin_right)) return true;
  return bound_->grants(right, path, reader, [&](const Allowance& each) {
    const filter::Filter& filter = *each.rights[right];
    return filter.matches_all() || (resource && passes(filter, subject_of(path, *resource)));
  });
}

Result<bool> Permit::may_allow(Right right, const store::Path& path,
                               const store::Reader& reader) const {
  if (!bound_) return true;
  return bound_->grants(right, path, reader, [](const Allowance& /*each*/) { return true; });
}

Status Permit::refuse_unless(const Result<bool>& allowed, std::string_view verb,
                             const store::Path& path) const {
  if (!allowed) return allowed.error();
  if (*allowed) return {};
  const Principal& principal = bound_->principal;
  std::string who = principal.name.empty() ? "this user" : json::excerpt(principal.name);
  if (principal.kind == Principal::Kind::tokenless) who = "a caller without a token";
  return Error{Errc::forbidden, fmt::format("No rule lets {} {} {}", who, verb,
                                            path.is_root() ? "the server" : path.to_string())};
}

Status Permit::require(Right right, const store::Path& path, const store::Version* stored,
                       const store::Reader& reader) const {
  if (!bound_) return {};
  Result<bool> allowed = allows(right, path, stored, reader);
  if (is_refused(allowed) && stored == nullptr && !path.is_root() && right != Right::read) {
    allowed = may_allow(right, path, reader);
    if (allowed && *allowed) allowed = allows(Right::read, path, nullptr, reader);
  }
  return refuse_unless(allowed, verb_of(right), path);
}

Status Permit::require_put(const store::Path& path, const store::Version* stored,
                           std::string_view text, const store::Reader& reader) const {
  if (!bound_) return {};
  store::Meta meta = stored != nullptr ? stored->meta() : store::Meta{bound_->principal.name};
  meta.modified_by = bound_->principal.name;
  meta.modified_at = store::commit_time;
  const filter::Document written = subject_of(path, text, meta);
  const filter::Document judged = stored != nullptr ? subject_of(path, *stored) : written;

  std::optional<std::pair<json::Value, json::Value>> parsed;
  const auto keeps_fields = [&](const Allowance& each) {
    if (stored == nullptr || !each.limits_fields()) return true;
    if (!parsed) parsed.emplace(*json::parse(judged.text), *json::parse(text));
    return each.allows_change(parsed->first, parsed->second);
  };
  const Right right = stored != nullptr ? Right::update : Right::create;
  const Result<bool> allowed = bound_->grants(right, path, reader, [&](const Allowance& each) {
    return passes(*each.rights[right], judged) && passes(each.check, written) && keeps_fields(each);
  });
  return refuse_unless(allowed, verb_of(right), path);
}

Status Permit::require_patch(const store::Path& path, const store::Version* stored,
                             const store::Reader& reader) const {
  Status allowed = require(Right::read, path, stored, reader);
  if (allowed) allowed = require(Right::update, path, stored, reader);
  if (allowed || allowed.error().code != Errc::forbidden) return allowed;
  return refuse_unless(false, "patch", path);
}

Status Permit::require_some_put(const store::Path& path, const store::Reader& reader) const {
  Result<bool> allowed = may_allow(Right::create, path, reader);
  if (is_refused(allowed)) allowed = may_allow(Right::update, path, reader);
  return refuse_unless(allowed, verb_of(Right::create), path);
}

Status Permit::require_some_read(const store::Path& path, const store::Reader& reader) const {
  return refuse_unless(may_allow(Right::read, path, reader), verb_of(Right::read), path);
}

Status Permit::require_listing(const store::Path& collection) const {
  if (!bound_ || bound_->principal.kind != Principal::Kind::tokenless) return {};
  return refuse_unless(may_read_below(collection), verb_of(Right::read), collection);
}

Result<bool> Permit::knows_of(const store::Path& collection, const store::Reader& reader) const {
  if (always_knows_of(collection)) return true;
  const Result<store::VersionRef> parent = reader.read(collection.parent());
  if (!parent) return parent.error();
  return allows(Right::read, collection.parent(), parent->get(), reader);
}

Result<bool> Permit::has_every_right_within(const store::Path& database,
                                            const store::Reader& reader) const {
  if (!bound_) return false;
  // Any name in the database will do, since only rules that treat them all alike count.
  const store::Path inside = database.child("any");
  const auto is_fixed = [&](const Allowance::Condition& condition) {
    return condition.lookup->is_fixed_by(database);
  };
  for (const Right right : all_rights) {
    const bool writes_text = right == Right::create || right == Right::update;
    Result<bool> granted = bound_->grants(right, inside, reader, [&](const Allowance& each) {
      return each.where.matches_everything_within(database) && each.rights[right]->matches_all() &&
             (!writes_text || (each.check.matches_all() && !each.limits_fields())) &&
             std::ranges::all_of(each.conditions, is_fixed);
    });
    if (!granted || !*granted) return granted;
  }
  return true;
}

bool Permit::always_reads(const store::Path& path) const {
  return !bound_ || bound_->any(Right::read, [&](const Allowance& each) {
    return each.is_unconditional(Right::read) && each.where.matches(path);
  });
}

bool Permit::always_reads_in(const store::Path& collection) const {
  return !bound_ || bound_->any(Right::read, [&](const Allowance& each) {
    return each.is_unconditional(Right::read) && each.where.matches_every_child_of(collection);
  });
}

bool Permit::always_knows_of(const store::Path& collection) const {
  return collection.is_database() || always_reads_in(collection) ||
         always_reads(collection.parent());
}

bool Permit::may_read(const store::Path& path) const {
  return !bound_ ||
         bound_->any(Right::read, [&](const Allowance& each) { return each.where.matches(path); });
}

bool Permit::may_read_below(const store::Path& path) const {
  return !bound_ || bound_->any(Right::read, [&](const Allowance& each) {
    return each.where.may_match_below(path);
  });
}

bool Permit::has_any_right_within(const store::Path& database) const {
  const auto reaches = [&](const Allowance& each) {
    return each.where.matches(database) || each.where.may_match_below(database);
  };
  return !bound_ || bound_->principal.has_admin_right ||
         std::ranges::any_of(all_rights, [&](Right right) { return bound_->any(right, reaches); });
}

Result<Permit> Permit::for_reading(const store::Path& scope, Reach reach,
                                   const store::Reader& reader, Dependencies& dependencies) const {
  if (!bound_) return Permit();
  const store::Path database = scope.database_path();
  Bound narrowed{bound_->rules};
  for (const Allowance& each : bound_->allowances) {
    // A replay also asks about deletions elsewhere in the database, so plain rules for all of it
    // stay.
    const bool matters = each.conditions.empty() ? each.where.may_match_below(database)
                                                 : matters_within(each.where, scope, reach);
    if (!each.rights[Right::read] || !matters) continue;
    Result<std::optional<Allowance>> kept = each.for_reading(scope, reader, dependencies);
    if (!kept) return kept.error();
    if (!*kept) continue;
    if ((*kept)->reads_by_name())
      narrowed.principal = {.name = bound_->principal.name, .kind = bound_->principal.kind};
    narrowed.allowances.push_back(std::move(**kept));
  }
  Permit permit;
  permit.bound_ = std::make_shared<Bound>(std::move(narrowed));
  return permit;
}

// Meant for permits that `for_reading` gave for one scope.
std::strong_ordering operator<=>(const Permit& a, const Permit& b) {
  if (!a.bound_ || !b.bound_) return (a.bound_ != nullptr) <=> (b.bound_ != nullptr);
  const auto key_of = [](const Permit::Bound& bound) {
    return std::tie(bound.rules.file, bound.principal.name, bound.principal.kind);
  };
  if (const auto order = key_of(*a.bound_) <=> key_of(*b.bound_); order != 0) return order;
  const std::vector<Allowance>& left = a.bound_->allowances;
  const std::vector<Allowance>& right = b.bound_->allowances;
  return std::lexicographical_compare_three_way(left.begin(), left.end(), right.begin(),
                                                right.end(),
                                                [](const Allowance& x, const Allowance& y) {
                                                  return std::compare_three_way()(x.rule, y.rule);
                                                });
}

}  // namespace owl::rules
