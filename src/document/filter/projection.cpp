#include "document/filter/projection.hpp"

#include <algorithm>
#include <vector>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/filter/path.hpp"
#include "document/json/scanner.hpp"

namespace owl::filter {
namespace {

constexpr std::size_t max_fields = 1000;

void separate(std::string& out) {
  if (out.back() != '{' && out.back() != '[') out += ',';
}

}  // namespace

// The paths as a tree, with one node for each step.
struct Projection::Node {
  std::string key;
  bool keeps_whole = false;
  bool names_wrapper_key = false;  // Whether the key of some child starts with $.
  std::vector<Node> children;      // Sorted by key.

  Node& add(const std::string& name) {
    names_wrapper_key |= name.starts_with('$');
    const auto place = std::ranges::lower_bound(children, name, {}, &Node::key);
    if (place != children.end() && place->key == name) return *place;
    return *children.insert(place, Node{.key = name});
  }

  const Node* find(std::string_view name) const {
    const auto place = std::ranges::lower_bound(children, name, std::less(), &Node::key);
    return place != children.end() && place->key == name ? &*place : nullptr;
  }

  bool looks_into(json::Scanner value) const { return can_enter(value, names_wrapper_key); }

  // Appends what is kept of a container, and moves past it.
  void copy(std::string& out, json::Scanner& container) const {
    if (container.type() == json::Type::array) {
      copy_items(out, container);
    } else {
      copy_members(out, container);
    }
  }

  void copy_items(std::string& out, json::Scanner& items) const {
    out += '[';
    for (items.enter(); items.next();) {
      if (looks_into(items)) {
        separate(out);
        copy(out, items);
      } else {
        items.skip();
      }
    }
    out += ']';
  }

  void copy_members(std::string& out, json::Scanner& members) const {
    out += '{';
    for (members.enter(); members.next();) {
      const std::string_view name = members.read_key();
      const Node* child = find(name);
      if (child == nullptr || (!child->keeps_whole && !child->looks_into(members))) {
        members.skip();
        continue;
      }
      separate(out);
      out.append("\"").append(name).append("\":");
      if (child->keeps_whole) {
        out += members.skip();
      } else {
        child->copy(out, members);
      }
    }
    out += '}';
  }
};

Result<Projection> Projection::parse(std::string_view text) {
  const std::size_t count = std::ranges::count(text, ',') + 1;
  if (count > max_fields)
    return Error{Errc::invalid, fmt::format("The list of fields has over {} names", max_fields)};

  Node root;
  for (std::size_t i = 0; i < count; ++i) {
    const Result<std::vector<Step>> steps = parse_path(take_until(text, ','));
    if (!steps) return Error{Errc::invalid, "Bad list of fields: " + steps.error().message};
    Node* node = &root;
    for (const Step& step : *steps) node = &node->add(step.key);
    node->keeps_whole = true;
  }
  Projection projection;
  projection.root_ = std::make_shared<const Node>(std::move(root));
  return projection;
}

std::string Projection::apply(std::string_view text) const {
  if (keeps_all()) return std::string(text);
  json::Scanner scanner(text);
  if (!scanner.at_container()) return "{}";
  std::string out;
  root_->copy(out, scanner);
  return out;
}

}  // namespace owl::filter
