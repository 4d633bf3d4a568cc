#include <type_traits>
#include <utility>

#include <fmt/core.h>

#include "document/filter/condition.hpp"
#include "document/json/arithmetic.hpp"
#include "document/json/print.hpp"

namespace owl::filter {
namespace {

using json::Scanner;
using json::Type;

bool has_fields(Scanner value) {
  return value.type() == Type::array || kind_of(value) == Kind::object;
}

// Evaluates a condition on one document. `item` is the item that the innermost $elemMatch is
// trying, if any.
class Evaluation {
 public:
  Evaluation(const Document& document, regex::MatchBudget& budget)
      : document_(document), budget_(budget) {}

  bool holds(const Condition& condition, const Scanner* item) {
    if (const auto* test = std::get_if<Test>(&condition.form)) {
      return std::visit([&](const auto& check) { return any_passes(check, test->field, item); },
                        test->check);
    }
    const auto& group = std::get<Group>(condition.form);
    const bool decisive = group.needs != Group::Needs::all;
    for (const Condition& part : group.parts)
      if (holds(part, item) == decisive) return group.needs == Group::Needs::any;
    return group.needs != Group::Needs::any;
  }

  // The regular expression that ran out of steps, if any did. The result of `holds` then means
  // nothing.
  const regex::Regex* too_costly() const { return too_costly_; }

 private:
  template <class C>
  bool any_passes(const C& check, const std::optional<Field>& field, const Scanner* item) {
    if (!field) return passes(check, *item);
    auto visit = [&](const Place& place) { return place_passes(check, place); };
    return item ? PathWalk(visit).from_top(*item, field->steps())
                : field->any_place(document_, visit);
  }

  template <class C>
  bool place_passes(const C& check, const Place& place) {
    if constexpr (std::is_same_v<C, Within>) {
      if (place.kind == Place::Kind::missing) return contains(check.ranges, null_key);
    }
    if (!place.exists()) return false;
    if (passes(check, place.value)) return true;
    // $size and $elemMatch are about the array itself.
    if (std::is_same_v<C, HasSize> || std::is_same_v<C, HasItem> || !place.has_items())
      return false;
    Scanner items = place.value;
    for (items.enter(); items.next(); items.skip())
      if (passes(check, items)) return true;
    return false;
  }

  bool passes(const Within& check, Scanner value) {
    if (!check.kinds.contains(kind_of(value))) return false;
    scratch_.clear();
    append_key(scratch_, value, check.collation);
    return contains(check.ranges, scratch_);
  }

  static bool passes(const Exists&, Scanner) { return true; }

  static bool passes(const HasType& check, Scanner value) {
    if (check.kinds.contains(kind_of(value))) return true;
    const std::optional<json::Number> number = number_at(value);
    if (!number) return false;
    const std::optional<std::int64_t> integer = number->to_int64();
    if (!integer) return check.other_number;
    return std::in_range<std::int32_t>(*integer) ? check.int32 : check.int64;
  }

  bool passes(const HasPattern& check, Scanner value) {
    if (value.type() != Type::string || too_costly_) return false;
    scratch_.clear();
    json::append_unescaped(scratch_, value.read_string());
    const std::optional<bool> found = check.regex.search(scratch_, budget_);
    if (!found) too_costly_ = &check.regex;
    return found.value_or(false);
  }

  static bool passes(const HasRemainder& check, Scanner value) {
    const std::optional<json::Number> number = number_at(value);
    return number && json::remainder(*number, check.divisor) == check.remainder;
  }

  static bool passes(const HasSize& check, Scanner value) {
    if (value.type() != Type::array) return false;
    std::size_t size = 0;
    for (value.enter(); size <= check.size && value.next(); value.skip()) ++size;
    return size == check.size;
  }

  bool passes(const HasItem& check, Scanner value) {
    if (value.type() != Type::array) return false;
    for (value.enter(); value.next(); value.skip()) {
      if (check.names_fields && !has_fields(value)) continue;
      if (holds(*check.condition, &value)) return true;
    }
    return false;
  }

  const Document& document_;
  regex::MatchBudget& budget_;
  const regex::Regex* too_costly_ = nullptr;
  std::string scratch_;
};

}  // namespace

Result<bool> evaluate(const Condition& condition, const Document& document,
                      regex::MatchBudget& budget) {
  Evaluation evaluation(document, budget);
  const bool holds = evaluation.holds(condition, nullptr);
  if (const regex::Regex* regex = evaluation.too_costly()) {
    return Error{Errc::invalid, fmt::format("The regular expression {} is too costly to match",
                                            json::quoted(json::excerpt(regex->pattern())))};
  }
  return holds;
}

}  // namespace owl::filter
