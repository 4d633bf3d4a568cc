#include "document/schema/wording.hpp"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "document/json/encoding.hpp"
#include "document/json/print.hpp"
#include "document/schema/checks.hpp"

namespace owl::schema {
namespace {

std::string quote(std::string_view text) {
  return json::quoted(json::excerpt(text));
}

std::string amount(bool is_upper, std::uint64_t limit, std::string_view one,
                   std::string_view many) {
  return fmt::format("at {} {} {}", is_upper ? "most" : "least", limit, limit == 1 ? one : many);
}

bool has_type(const json::Value& value, std::string_view name) {
  const auto* number = value.as<json::Number>();
  return value.type_name() == name || (name == "integer" && number && number->is_integer());
}

class Complainer {
 public:
  using Answer = std::optional<Complaint>;

  Complainer(const json::Value& value, Run& run) : value_(&value), run_(&run) {}

  static Answer about(const Never&) { return Complaint{"false", "no value here"}; }

  Answer about(const Type& rule) const {
    if (std::ranges::any_of(rule.names, [&](const auto& name) { return has_type(*value_, name); }))
      return std::nullopt;
    return Complaint{"type", fmt::format("{}", fmt::join(rule.names, " or ")),
                     std::string(value_->type_name())};
  }

  Answer about(const Choice& rule) const {
    if (passes(rule)) return std::nullopt;
    const bool is_single = rule.values.size() == 1;
    const std::string values =
        json::excerpt(is_single ? json::print(rule.values[0]) : json::print(rule.values), 200);
    return Complaint{rule.keyword, is_single ? values : "one of " + values, "", is_single};
  }

  Answer about(const Bound& rule) const {
    if (passes(rule)) return std::nullopt;
    const std::string_view inclusive = rule.is_upper ? "at most" : "at least";
    const std::string_view exclusive = rule.is_upper ? "less than" : "more than";
    return Complaint{rule.keyword,
                     fmt::format("{} {}", rule.is_exclusive ? exclusive : inclusive,
                                 json::excerpt(rule.limit.text())),
                     number()};
  }

  Answer about(const MultipleOf& rule) const {
    if (passes(rule)) return std::nullopt;
    return Complaint{"multipleOf", "a multiple of " + json::excerpt(rule.divisor.text()), number()};
  }

  Answer about(const Length& rule) const {
    if (passes(rule)) return std::nullopt;
    return Complaint{rule.keyword, amount(rule.is_upper, rule.limit, "character", "characters"),
                     std::to_string(json::count_characters(*value_->as<std::string>()))};
  }

  Answer about(const Size& rule) const {
    const std::size_t size = count_children(*value_, rule.of).value_or(rule.limit);
    if (rule.is_upper ? size <= rule.limit : size >= rule.limit) return std::nullopt;
    return Complaint{rule.keyword,
                     rule.of == Container::array
                         ? amount(rule.is_upper, rule.limit, "item", "items")
                         : amount(rule.is_upper, rule.limit, "property", "properties"),
                     std::to_string(size)};
  }

  Answer about(const Pattern& rule) const {
    if (passes(rule)) return std::nullopt;
    return Complaint{"pattern", "a match for " + json::excerpt(rule.regex.pattern(), 200)};
  }

  Answer about(const Format& rule) const {
    if (passes(rule)) return std::nullopt;
    return Complaint{"format", fmt::format("a valid {}", rule.name)};
  }

  Answer about(const UniqueItems&) const {
    const auto* items = value_->as<json::Array>();
    const auto twins = items ? find_twins(*items, *run_) : std::nullopt;
    if (!twins) return std::nullopt;
    return Complaint{"uniqueItems", "distinct items",
                     fmt::format("that items {} and {} are equal", twins->first, twins->second)};
  }

  Answer about(const Required& rule) const {
    if (passes(rule)) return std::nullopt;
    std::vector<std::string> missing;
    for (const std::string& name : rule.names)
      if (!has_key(*value_, name)) missing.push_back(quote(name));
    const std::string names = json::excerpt(fmt::format("{}", fmt::join(missing, ", ")), 200);
    return Complaint{rule.keyword,
                     fmt::format("the {} {}{}", missing.size() == 1 ? "property" : "properties",
                                 names, rule.trigger ? " along with " + quote(*rule.trigger) : "")};
  }

  Answer about(const PropertyNames& rule) const {
    const std::string* key = find_refused_key(rule, *value_, *run_);
    if (!key) return std::nullopt;
    return Complaint{"propertyNames", "names that match " + location(*rule.node), quote(*key)};
  }

  Answer about(const Contains& rule) const {
    if (passes(rule)) return std::nullopt;
    const std::size_t matches = count_matches(rule, *value_->as<json::Array>(), *run_);
    const bool too_many = matches >= rule.at_least;
    const std::string_view lower = rule.at_least == 1 ? "contains" : "minContains";
    return Complaint{too_many ? "maxContains" : lower,
                     amount(too_many, too_many ? *rule.at_most : rule.at_least, "item", "items") +
                         " matching " + location(*rule.node),
                     std::to_string(matches)};
  }

  Answer about(const Alternatives& rule) const {
    if (rule.branches.empty()) return Complaint{rule.keyword, "a match, of no branches"};
    if (!rule.exactly_one) return std::nullopt;
    std::vector<const Node*> matching;
    for (const Node* branch : rule.branches)
      if (run_->accepts(*branch, *value_)) matching.push_back(branch);
    if (matching.size() < 2) return std::nullopt;
    return Complaint{
        rule.keyword, "exactly one branch to match",
        fmt::format("that both {} and {} do", location(*matching[0]), location(*matching[1]))};
  }

  Answer about(const Not& rule) const {
    if (!run_->accepts(*rule.node, *value_)) return std::nullopt;
    return Complaint{"not", "a value that does not match " + location(*rule.node)};
  }

  static Answer about(const auto&) { return std::nullopt; }

 private:
  static std::string location(const Node& node) { return json::excerpt(node.location, 200); }

  bool passes(const auto& rule) const { return check(rule, *value_, *run_); }
  std::string number() const { return json::excerpt(value_->as<json::Number>()->text()); }

  const json::Value* value_;
  Run* run_;
};

}  // namespace

std::optional<Complaint> complain(const Keyword& keyword, const json::Value& value, Run& run) {
  const Complainer complainer(value, run);
  return std::visit([&](const auto& rule) { return complainer.about(rule); }, keyword);
}

}  // namespace owl::schema
