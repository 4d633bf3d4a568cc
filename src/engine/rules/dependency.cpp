#include "engine/rules/dependency.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "engine/rules/lookup.hpp"

namespace owl::rules {

Dependency Dependency::on(const store::Path& document) {
  Dependency dependency;
  for (std::string_view rest = document.key(); !rest.empty();)
    dependency.names.emplace_back(take_until(rest, '/'));
  return dependency;
}

bool Dependency::is_one_document() const {
  return std::ranges::none_of(names, &std::string::empty);
}

store::Path Dependency::fixed_part() const {
  store::Path path;
  for (auto name = names.begin(); name != names.end() && !name->empty(); ++name)
    path = path.child(*name);
  return path;
}

bool Dependency::lies_within(const store::Path& path) const {
  if (path.depth() > names.size()) return false;
  auto own = names.begin();
  for (std::string_view rest = path.key(); !rest.empty(); ++own) {
    if (take_until(rest, '/') != *own && !own->empty()) return false;
  }
  return true;
}

std::optional<store::Path> Dependency::only_document_within(store::Path path) const {
  while (path.depth() < names.size()) {
    if (names[path.depth()].empty()) return std::nullopt;
    path = path.child(names[path.depth()]);
  }
  return path;
}

store::Path Dependency::scope_of_change(const store::Path& path) const {
  store::Path scope;
  for (const Name& name : guarded) {
    const auto* index = std::get_if<std::size_t>(&name);
    if (index != nullptr && *index >= path.depth()) break;
    scope = scope.child(index != nullptr ? path.name_at(*index + 1) : std::get<std::string>(name));
  }
  return scope;
}

Result<bool> Dependency::differs(const store::Path& document, const store::Reader& one,
                                 const store::Reader& other) const {
  const Result<store::HeaderRef> first = one.find(document);
  const Result<store::HeaderRef> second = other.find(document);
  if (!first || !second) return first ? second.error() : first.error();
  if (*first == *second || !filter) return *first != *second;
  const Result<bool> passed = look_up(document, *filter, one);
  const Result<bool> does_pass = look_up(document, *filter, other);
  if (!passed || !does_pass) return passed ? does_pass.error() : passed.error();
  return *passed != *does_pass;
}

}  // namespace owl::rules
