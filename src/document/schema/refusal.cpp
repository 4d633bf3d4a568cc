#include "document/schema/refusal.hpp"

#include <algorithm>
#include <cstdint>
#include <deque>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "document/schema/checks.hpp"
#include "document/schema/children.hpp"
#include "document/schema/run.hpp"
#include "document/schema/wording.hpp"

namespace owl::schema {
namespace {

// Past this many faults, the search stops comparing them, and follows the first that it meets.
constexpr std::size_t max_weighed_faults = 10'000;

struct Fault {
  Complaint complaint;
  const json::Value* at;
  const Node* node;
};

// How nearly a value fits a schema, from worst to best.
enum class Fit : std::uint8_t {
  wrong_kind,    // The value itself is of another type.
  wrong_tag,     // A property is not the one value allowed, as with "type": "post".
  wrong_choice,  // A property is not among the values allowed.
  wrong_detail,
};

// Why a value fails a node. It is kept small, since it is copied up through every level of the
// document.
struct Failure {
  const Fault* fault = nullptr;  // Null if nothing is wrong.
  std::uint32_t depth = 0;       // How many levels below the value the fault is.
  std::uint32_t count = 0;       // How many faults the value and its direct children have.

  // The outermost `anyOf` or `oneOf` on the way to the fault, and the branch taken.
  const Alternatives* alternatives = nullptr;
  const Node* closest = nullptr;

  Fit fit() const {
    const Complaint& complaint = fault->complaint;
    const bool is_choice = complaint.keyword == "const" || complaint.keyword == "enum";
    if (depth == 0 && (is_choice || complaint.keyword == "type" || complaint.keyword == "false"))
      return Fit::wrong_kind;
    if (depth != 1 || !is_choice) return Fit::wrong_detail;
    return complaint.expects_one_value ? Fit::wrong_tag : Fit::wrong_choice;
  }

  bool is_closer_than(const Failure& other) const {
    return std::tuple(fit(), other.count, depth) > std::tuple(other.fit(), count, other.depth);
  }

  // Adds another failure of the same value. The one with the worse fit is the one reported.
  void include(const Failure& other) {
    if (!other.fault) return;
    const std::uint32_t total = count + other.count;
    if (!fault || other.fit() < fit()) *this = other;
    count = total;
  }
};

class Explainer {
 public:
  explicit Explainer(Run& run) : run_(&run) {}

  Failure explain(const Node& node, const json::Value& value) {
    if (run_->accepts(node, value) || !run_->may_descend(value)) return {};
    const std::pair question{&node, &value};
    if (const auto known = known_.find(question); known != known_.end()) return known->second;

    Failure failure;
    for (const Keyword& keyword : node.keywords) {
      failure.include(at_keyword(keyword, node, value));
      if (failure.fault && !is_weighing()) break;
      failure.include(std::visit([&](const auto& rule) { return within(rule, value); }, keyword));
    }
    known_.emplace(question, failure);
    return failure;
  }

 private:
  bool is_weighing() const { return faults_.size() < max_weighed_faults; }

  // Not inlined, so that its strings do not enlarge each stack frame of the recursion.
  [[gnu::noinline]] Failure at_keyword(const Keyword& keyword, const Node& node,
                                       const json::Value& value) {
    std::optional<Complaint> complaint = complain(keyword, value, *run_);
    if (!complaint) return {};
    std::uint32_t count = 1;
    if (const auto* required = std::get_if<Required>(&keyword))
      count = static_cast<std::uint32_t>(std::ranges::count_if(
          required->names, [&](const std::string& name) { return !has_key(value, name); }));
    return {.fault = &faults_.emplace_back(Fault{std::move(*complaint), &value, &node}),
            .count = count};
  }

  // What fails within the subschemas of a keyword.

  Failure within(const Properties& rule, const json::Value& value) {
    return in_children(rule, value);
  }
  Failure within(const Items& rule, const json::Value& value) { return in_children(rule, value); }
  Failure within(const Unevaluated& rule, const json::Value& value) {
    return in_children(rule, value);
  }
  Failure within(const Reference& rule, const json::Value& value) {
    return explain(*rule.target, value);
  }
  Failure within(const DependentSchema& rule, const json::Value& value) {
    return has_key(value, rule.trigger) ? explain(*rule.node, value) : Failure();
  }
  Failure within(const Conditional& rule, const json::Value& value) {
    const Node* outcome = run_->accepts(*rule.condition, value) ? rule.then : rule.otherwise;
    return outcome ? explain(*outcome, value) : Failure();
  }
  Failure within(const AllOf& rule, const json::Value& value) {
    Failure failure;
    for (const Node* branch : rule.branches) failure.include(explain(*branch, value));
    return failure;
  }
  Failure within(const Alternatives& rule, const json::Value& value) {
    const auto matches = [&](const Node* branch) { return run_->accepts(*branch, value); };
    if (std::ranges::any_of(rule.branches, matches)) return {};

    std::vector<Failure> failures;
    for (const Node* branch : rule.branches) {
      Failure& failure = failures.emplace_back(explain(*branch, value));
      if (!failure.fault) return {};  // The run has given up.
      failure.alternatives = &rule;
      failure.closest = branch;
      if (!is_weighing()) break;
    }
    return failures.empty() ? Failure() : closest_of(failures);
  }
  static Failure within(const auto&, const json::Value&) { return {}; }

  Failure in_children(const auto& rule, const json::Value& value) {
    Failure failure;
    for_each_child(rule, value, *run_, [&](const Child& child) {
      Failure below = explain(*child.node, *child.value);
      if (!below.fault) return true;
      if (below.depth == 0 && below.fault->complaint.keyword == "false")
        below.fault = forbidden(child, value);
      ++below.depth;
      below.count = 1;
      failure.include(below);
      return is_weighing();
    });
    return failure;
  }

  // The schema `false` has no keyword to name, so the fault names the keyword that applied it, such
  // as `additionalProperties`.
  [[gnu::noinline]] const Fault* forbidden(const Child& child, const json::Value& parent) {
    const char* expected = parent.is<json::Object>() ? "no such property" : "no such item";
    return &faults_.emplace_back(Fault{{child.keyword, expected}, child.value, child.node});
  }

  // Picks the branch that came closest to matching. If all the branches fail on the type or the
  // constant at one place, it lists what each expects, as in "string or number".
  [[gnu::noinline]] Failure closest_of(const std::vector<Failure>& failures) {
    Failure best = failures.front();
    for (const Failure& failure : failures)
      if (failure.is_closer_than(best)) best = failure;
    if (best.fit() == Fit::wrong_detail) return best;

    Fault merged = *best.fault;
    std::string& expected = merged.complaint.expected;
    std::vector<std::string_view> listed{best.fault->complaint.expected};
    for (const Failure& failure : failures) {
      const Complaint& complaint = failure.fault->complaint;
      if (failure.fault->at != merged.at || complaint.keyword != merged.complaint.keyword)
        return best;
      if (std::ranges::find(listed, complaint.expected) != listed.end()) continue;
      listed.emplace_back(complaint.expected);
      expected = json::excerpt(fmt::format("{} or {}", expected, complaint.expected), 300);
    }
    best.fault = &faults_.emplace_back(std::move(merged));
    return best;
  }

  Run* run_;
  std::deque<Fault> faults_;
  std::map<std::pair<const Node*, const json::Value*>, Failure> known_;
};

std::string describe(const Failure& failure) {
  const Complaint& complaint = failure.fault->complaint;
  std::string text = fmt::format(R"("{}" expects {})", complaint.keyword, complaint.expected);
  if (!complaint.found.empty()) text += ", but found " + complaint.found;
  text += fmt::format(" (see {})", json::excerpt(failure.fault->node->location, 200));
  if (failure.alternatives)
    text +=
        fmt::format(R"(; no branch of "{}" matches, and the closest is {})",
                    failure.alternatives->keyword, json::excerpt(failure.closest->location, 200));
  return text;
}

}  // namespace

std::optional<Refusal> find_refusal(const Engine& engine, const json::Value& document) {
  Run run(engine);
  if (run.accepts(engine.root(), document) && !run.surrender()) return std::nullopt;

  // A key that `propertyNames` checked is not a value in the document, so its fault is reported at
  // the top level.
  const auto pointer_to = [&](const json::Value& part) {
    return json::Pointer::locate(document, part).value_or(json::Pointer()).text();
  };
  Explainer explainer(run);
  const Failure failure = explainer.explain(engine.root(), document);
  if (const auto& surrender = run.surrender())
    return Refusal{pointer_to(*surrender->at), surrender->cause};
  // The first pass decides, so the document is refused even if the second finds no fault.
  if (!failure.fault) return Refusal{"", "the schema refuses the value"};
  return Refusal{pointer_to(*failure.fault->at), describe(failure)};
}

}  // namespace owl::schema
