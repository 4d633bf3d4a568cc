#include "document/schema/engine.hpp"

#include <new>
#include <utility>
#include <vector>

#include <valijson/subschema.hpp>
#include <valijson/validation_visitor.hpp>

#include "document/schema/adapter.hpp"
#include "document/schema/checks.hpp"

namespace owl::schema {
namespace {

namespace constraints = valijson::constraints;
using valijson::Subschema;

// Plugs one of the checks of checks.hpp into valijson.
template <class Rule>
class OwnConstraint final : public constraints::PolyConstraint {
 public:
  explicit OwnConstraint(const Rule& rule) : rule_(&rule) {}

  bool validate(const valijson::adapters::Adapter& target, const std::vector<std::string>&,
                valijson::ValidationResults*) const override {
    // The cast is safe: valijson makes another type of adapter only for its own `propertyNames`,
    // which we do not use.
    const auto& adapter = static_cast<const Adapter&>(target);
    return check(*rule_, adapter.value(), adapter.run());
  }

 private:
  Constraint* cloneInto(void* memory) const override { return new (memory) OwnConstraint(*this); }
  std::size_t sizeOf() const override { return sizeof(OwnConstraint); }

  const Rule* rule_;
};

// Adds to one subschema the constraint that stands for a keyword.
class Translator {
 public:
  Translator(const std::vector<Subschema>& all, Subschema& target) : all_(&all), target_(&target) {}

  void operator()(const Type& rule) const {
    constraints::TypeConstraint constraint;
    for (const std::string& name : rule.names)
      constraint.addNamedType(constraints::TypeConstraint::jsonTypeFromString(name));
    target_->addConstraint(constraint);
  }

  void operator()(const Size& rule) const {
    using namespace constraints;
    if (rule.of == Container::array) {
      rule.is_upper ? add(&MaxItemsConstraint::setMaxItems, rule.limit)
                    : add(&MinItemsConstraint::setMinItems, rule.limit);
    } else {
      rule.is_upper ? add(&MaxPropertiesConstraint::setMaxProperties, rule.limit)
                    : add(&MinPropertiesConstraint::setMinProperties, rule.limit);
    }
  }

  void operator()(const AllOf& rule) const {
    add_branches<constraints::AllOfConstraint>(rule.branches);
  }

  void operator()(const Alternatives& rule) const {
    rule.exactly_one ? add_branches<constraints::OneOfConstraint>(rule.branches)
                     : add_branches<constraints::AnyOfConstraint>(rule.branches);
  }

  void operator()(const Not& rule) const {
    add(&constraints::NotConstraint::setSubschema, subschema(rule.node));
  }

  void operator()(const Conditional& rule) const {
    constraints::ConditionalConstraint constraint;
    constraint.setIfSubschema(subschema(rule.condition));
    constraint.setThenSubschema(subschema(rule.then));
    constraint.setElseSubschema(subschema(rule.otherwise));
    target_->addConstraint(constraint);
  }

  void operator()(const Never&) const { target_->setAlwaysInvalid(true); }

  template <class Rule>
  void operator()(const Rule& rule) const {
    target_->addConstraint(OwnConstraint<Rule>(rule));
  }

 private:
  const Subschema* subschema(const Node* node) const {
    return node ? &(*all_)[node->index] : nullptr;
  }

  template <class Constraint, class Setting>
  void add(void (Constraint::*set)(Setting), Setting setting) const {
    Constraint constraint;
    (constraint.*set)(setting);
    target_->addConstraint(constraint);
  }

  template <class Constraint>
  void add_branches(const std::vector<const Node*>& branches) const {
    Constraint constraint;
    for (const Node* branch : branches) constraint.addSubschema(subschema(branch));
    target_->addConstraint(constraint);
  }

  const std::vector<Subschema>* all_;
  Subschema* target_;
};

}  // namespace

class Engine::Subschemas {
 public:
  explicit Subschemas(const Graph& graph) : all_(graph.size()) {
    for (const Node& node : graph)
      for (const Keyword& keyword : node.keywords)
        std::visit(Translator(all_, all_[node.index]), keyword);
  }

  const Subschema& of(const Node& node) const { return all_[node.index]; }

 private:
  std::vector<Subschema> all_;
};

Engine::Engine(Graph graph)
    : graph_(std::move(graph)), subschemas_(std::make_unique<const Subschemas>(graph_)) {}

Engine::~Engine() = default;

bool Engine::evaluate(const Node& node, const json::Value& value, Run& run) const {
  // Only valijson's own `pattern` would touch this cache. We do not use that, so threads can share
  // it.
  static std::unordered_map<std::string, std::regex> unused_regex_cache;
  constexpr bool strict_types = true;
  valijson::ValidationVisitor<Adapter> visitor(Adapter(value, &run), {}, strict_types, nullptr,
                                               unused_regex_cache);

  // This is the visitor's `validateSchema`, less the allocation that its callback costs.
  const Subschema& subschema = subschemas_->of(node);
  Subschema::ApplyFunction visit = [&visitor](const constraints::Constraint& constraint) {
    return constraint.accept(visitor);
  };
  return !subschema.getAlwaysInvalid() && subschema.applyStrict(visit);
}

}  // namespace owl::schema
