#include "document/filter/filter.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "document/filter/condition.hpp"

namespace owl::filter {
namespace {

// These steps take a few milliseconds. A scan may spend them on each of its documents.
constexpr std::int64_t regex_steps_per_document = 10'000'000;

bool are_points(const Ranges& ranges) {
  return std::ranges::all_of(ranges, &KeyRange::is_point);
}

bool may_hold_strings(const KindSet& kinds) {
  return kinds.contains(Kind::string) || kinds.contains(Kind::object) ||
         kinds.contains(Kind::array);
}

// Estimates how many documents the ranges hold. The number is good only for comparing with another
// such estimate.
std::size_t breadth(const Ranges& ranges) {
  std::size_t total = 0;
  for (const KeyRange& range : ranges) {
    // Null, the booleans and zero have the shortest keys, and are what many documents share.
    const bool is_common = range.low.size() <= 2;
    const std::size_t as_point = is_common ? 100 : 1;
    total += range.is_point() ? as_point : 1'000'000;
  }
  return total;
}

// Finds the ranges in which one field's keys must lie for a condition to hold.
struct Narrowing {
  // The field's path, relative to the value that the condition tests. Empty under an $elemMatch
  // whose items are themselves the keys.
  std::string_view path;
  bool has_numeric_steps;
  // Whether a document can have several keys, so that each condition may be met by a different one.
  bool multikey;
  const Collation* collation;  // That of the field's keys.

  std::optional<Ranges> of(const Condition& condition) const {
    if (const auto* test = std::get_if<Test>(&condition.form)) return of_test(*test);
    const auto& group = std::get<Group>(condition.form);
    if (group.needs == Group::Needs::none) return std::nullopt;
    return group.needs == Group::Needs::all ? of_all(group.parts) : of_any(group.parts);
  }

  std::optional<Ranges> of_all(const std::vector<Condition>& parts) const {
    std::optional<Ranges> best;
    for (const Condition& part : parts) {
      std::optional<Ranges> ranges = of(part);
      if (!ranges) continue;
      if (best && !multikey) {
        best = intersect(*best, *ranges);
      } else if (!best || breadth(*ranges) < breadth(*best)) {
        best = std::move(ranges);
      }
    }
    return best;
  }

  std::optional<Ranges> of_any(const std::vector<Condition>& parts) const {
    std::vector<KeyRange> gathered;
    for (const Condition& part : parts) {
      std::optional<Ranges> ranges = of(part);
      if (!ranges) return std::nullopt;
      std::ranges::move(*ranges, std::back_inserter(gathered));
    }
    return unite(std::move(gathered));
  }

  std::optional<Ranges> of_test(const Test& test) const {
    const std::string_view tested = test.field ? test.field->text() : std::string_view();
    if (const auto* within = std::get_if<Within>(&test.check)) {
      if (tested != path) return std::nullopt;
      if (may_hold_strings(within->kinds) && within->collation != *collation) return std::nullopt;
      return test.field ? within->indexed : within->ranges;
    }
    // An index does not list the items of an array that is reached by position, or that is directly
    // inside another array.
    const auto* has_item = std::get_if<HasItem>(&test.check);
    if (!has_item || !test.field || has_numeric_steps || !path.starts_with(tested))
      return std::nullopt;
    const std::string_view rest = path.substr(tested.size());
    if (has_item->names_fields ? !rest.starts_with('.') : !rest.empty()) return std::nullopt;
    const Narrowing within_item{.path = rest.substr(rest.empty() ? 0 : 1),
                                .has_numeric_steps = false,
                                .multikey = multikey && has_item->names_fields,
                                .collation = collation};
    return within_item.of(*has_item->condition);
  }
};

std::size_t count_tests(const Condition& condition) {
  if (const auto* test = std::get_if<Test>(&condition.form)) {
    const auto* has_item = std::get_if<HasItem>(&test->check);
    return 1 + (has_item ? count_tests(*has_item->condition) : 0);
  }
  std::size_t count = 0;
  for (const Condition& part : std::get<Group>(condition.form).parts) count += count_tests(part);
  return count;
}

// The distinct fields that are tested outside of any negation or $elemMatch.
void gather_fields(const Condition& condition, std::vector<Field>& fields) {
  if (const auto* test = std::get_if<Test>(&condition.form)) {
    if (std::ranges::find(fields, test->field->text(), &Field::text) == fields.end())
      fields.push_back(*test->field);
  } else if (const auto& group = std::get<Group>(condition.form);
             group.needs != Group::Needs::none) {
    for (const Condition& part : group.parts) gather_fields(part, fields);
  }
}

}  // namespace

Result<Filter> Filter::parse(const json::Value& filter, const Collation& collation) {
  Result<Condition> condition = parse_condition(filter, collation);
  if (!condition) return condition.error();
  Filter parsed;
  parsed.test_count_ = count_tests(*condition);
  const auto* group = std::get_if<Group>(&condition->form);
  if (!group || !group->parts.empty())
    parsed.root_ = std::make_shared<const Condition>(std::move(*condition));
  return parsed;
}

Result<bool> Filter::matches(const Document& document) const {
  regex::MatchBudget budget{.steps = regex_steps_per_document};
  return matches(document, budget);
}

Result<bool> Filter::matches(const Document& document, regex::MatchBudget& budget) const {
  if (matches_all()) return true;
  return evaluate(*root_, document, budget);
}

std::optional<std::vector<KeyRange>> Filter::ranges_on(const Field& field, bool multikey) const {
  if (matches_all()) return std::nullopt;
  const Narrowing narrowing{.path = field.text(),
                            .has_numeric_steps = count_numeric(field.steps()) > 0,
                            .multikey = multikey,
                            .collation = &field.collation()};
  return narrowing.of(*root_);
}

std::optional<Filter::Equality> Filter::equality() const {
  if (matches_all()) return std::nullopt;
  std::vector<Field> fields;
  gather_fields(*root_, fields);

  std::optional<Equality> best;
  std::size_t least_breadth = 0;
  for (const Field& field : fields) {
    std::optional<Ranges> ranges = ranges_on(field, true);
    if (!ranges || !are_points(*ranges) || (best && breadth(*ranges) >= least_breadth)) continue;
    least_breadth = breadth(*ranges);
    best = Equality{.field = field};
    for (KeyRange& point : *ranges) best->keys.push_back(std::move(point.low));
  }
  return best;
}

}  // namespace owl::filter
