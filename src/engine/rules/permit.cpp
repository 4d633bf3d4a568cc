#include "engine/rules/permit.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "document/json/print.hpp"

namespace owl::rules {
namespace {

// A grant, with the user's name filled in.
struct Allowance {
  const Grant* source;
  Pattern where;
  filter::Filter filter;
  filter::Filter check;
};

bool passes(const filter::Filter& filter, const filter::Document& document) {
  if (filter.matches_all()) return true;
  const Result<bool> matches = filter.matches(document);
  return matches && *matches;
}

// A collection has metadata, but no fields.
filter::Document subject_of(const store::Path& path, std::string_view text,
                            const store::Meta& meta) {
  return {path.name(),     path.is_document() ? text : "{}",
          meta.created_by, meta.modified_by,
          meta.created_at, meta.modified_at};
}

std::string_view verb_of(Right right) {
  if (right == Right::read) return "read";
  if (right == Right::erase) return "delete";
  return right == Right::admin ? "administer" : "write";
}

}  // namespace

struct Permit::Bound {
  template <class Test>
  bool any(Right right, Test test) const {
    return std::ranges::any_of(allowances, [&](const Allowance& allowance) {
      return allowance.source->right == right && test(allowance);
    });
  }

  RulesRef rules;
  std::string user;  // Empty if no allowance mentions the user, so that such permits compare equal.
  std::vector<Allowance> allowances;
};

Permit::Permit(RulesRef rules, std::string user) {
  std::vector<Allowance> allowances;
  for (const Grant& grant : rules->grants) {
    if (!grant.is_for(user)) continue;
    Result<filter::Filter> filter = filter_for(user, grant.filter);
    Result<filter::Filter> check = filter_for(user, grant.check);
    if (!filter || !check) continue;
    allowances.push_back(
        {&grant, grant.where.for_user(user), std::move(*filter), std::move(*check)});
  }
  bound_ = std::make_shared<Bound>(Bound{std::move(rules), std::move(user), std::move(allowances)});
}

const Rules* Permit::rules() const {
  return bound_ ? bound_->rules.get() : nullptr;
}

std::string_view Permit::user() const {
  return bound_ ? std::string_view(bound_->user) : std::string_view();
}

bool Permit::allows(Right right, const store::Path& path, const store::Version* resource) const {
  return !bound_ || bound_->any(right, [&](const Allowance& allowance) {
    if (!allowance.where.matches(path)) return false;
    return allowance.filter.matches_all() ||
           (resource &&
            passes(allowance.filter, subject_of(path, resource->text(), resource->meta())));
  });
}

bool Permit::may_allow(Right right, const store::Path& path) const {
  return !bound_ || bound_->any(right, [&](const auto& each) { return each.where.matches(path); });
}

Error Permit::refusal(std::string_view verb, const store::Path& path) const {
  const std::string who = bound_->user.empty() ? "this user" : json::excerpt(bound_->user);
  return {Errc::forbidden, fmt::format("No rule lets {} {} {}", who, verb,
                                       path.is_root() ? "the server" : path.to_string())};
}

Status Permit::require(Right right, const store::Path& path, const store::Version* stored) const {
  if (allows(right, path, stored)) return {};
  if (stored == nullptr && !path.is_root() && may_allow(right, path) && always_reads(path))
    return {};
  return refusal(verb_of(right), path);
}

Status Permit::require_put(const store::Path& path, const store::Version* stored,
                           std::string_view text) const {
  if (!bound_) return {};
  const Timestamp now = system_clock().now();
  store::Meta meta{bound_->user, bound_->user, now, now};
  if (stored != nullptr) {
    meta.created_by = stored->meta().created_by;
    if (stored->meta().created_at != store::commit_time)
      meta.created_at = stored->meta().created_at;
  }
  const filter::Document written = subject_of(path, text, meta);
  const filter::Document judged =
      stored != nullptr ? subject_of(path, stored->text(), stored->meta()) : written;
  const Right right = stored != nullptr ? Right::update : Right::create;
  const bool allowed = bound_->any(right, [&](const Allowance& allowance) {
    return allowance.where.matches(path) && passes(allowance.filter, judged) &&
           passes(allowance.check, written);
  });
  return allowed ? Status() : refusal(verb_of(right), path);
}

Status Permit::require_patch(const store::Path& path, const store::Version* stored) const {
  if (require(Right::read, path, stored) && require(Right::update, path, stored)) return {};
  return refusal("patch", path);
}

Status Permit::require_some_put(const store::Path& path) const {
  if (may_allow(Right::create, path) || may_allow(Right::update, path)) return {};
  return refusal(verb_of(Right::create), path);
}

bool Permit::always_reads_in(const store::Path& collection) const {
  return !bound_ || bound_->any(Right::read, [&](const Allowance& each) {
    return each.filter.matches_all() && each.where.matches_every_child_of(collection);
  });
}

bool Permit::may_read(const store::Path& path) const {
  return may_allow(Right::read, path);
}

bool Permit::may_read_below(const store::Path& path) const {
  return !bound_ || bound_->any(Right::read, [&](const Allowance& each) {
    return each.where.may_match_below(path);
  });
}

bool Permit::has_any_right_within(const store::Path& database) const {
  return !bound_ || std::ranges::any_of(bound_->allowances, [&](const Allowance& each) {
    return each.where.matches(database) || each.where.may_match_below(database);
  });
}

bool Permit::knows_of(const store::Path& collection, const store::Version* parent) const {
  return collection.is_database() || always_reads_in(collection) ||
         allows(Right::read, collection.parent(), parent);
}

Permit Permit::for_reading_in(const store::Path& database) const {
  if (!bound_) return {};
  Bound narrowed{bound_->rules};
  for (const Allowance& allowance : bound_->allowances) {
    if (allowance.source->right != Right::read || !allowance.where.may_match_below(database))
      continue;
    narrowed.allowances.push_back(allowance);
    if (allowance.source->mentions_user) narrowed.user = bound_->user;
  }
  Permit permit;
  permit.bound_ = std::make_shared<Bound>(std::move(narrowed));
  return permit;
}

std::strong_ordering operator<=>(const Permit& a, const Permit& b) {
  const std::compare_three_way compare;
  if (const auto order = compare(a.rules(), b.rules()); order != 0 || !a.bound_) return order;
  if (const auto order = a.bound_->user <=> b.bound_->user; order != 0) return order;
  const std::vector<Allowance>& left = a.bound_->allowances;
  const std::vector<Allowance>& right = b.bound_->allowances;
  return std::lexicographical_compare_three_way(
      left.begin(), left.end(), right.begin(), right.end(),
      [&](const Allowance& x, const Allowance& y) { return compare(x.source, y.source); });
}

}  // namespace owl::rules
