#include "engine/rules/lookup.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/request_context.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::rules {
namespace {

// A request may make several lookups, so each may scan only a little JSON on an event loop.
constexpr std::size_t most_bytes_on_a_loop = 16 << 10;
constexpr std::size_t least_bytes_memoised = 512;

}  // namespace

Result<Lookup> Lookup::parse(std::string_view path, const json::Value& filter, const Pattern& match,
                             const Pattern::Syntax& syntax) {
  if (!path.starts_with('/')) return invalid("the path must start with a slash");
  Lookup lookup;
  if (!syntax.database.empty()) lookup.parts_.emplace_back(std::string(syntax.database));
  for (std::string_view rest = path.substr(1); !rest.empty();) {
    const std::string_view name = take_until(rest, '/');
    if (name == user_placeholder) {
      lookup.parts_.emplace_back(User{});
    } else if (const auto position = match.position_of(name)) {
      lookup.parts_.emplace_back(*position);
    } else if (name.empty() || name.find_first_of("*{}") != std::string_view::npos ||
               name.find(user_placeholder) != std::string_view::npos) {
      return invalid(fmt::format(R"({} is not a plain name, $user or a variable of "match")",
                                 json::quoted(json::excerpt(name))));
    } else {
      lookup.parts_.emplace_back(std::string(name));
    }
  }
  if (path.ends_with('/') || lookup.parts_.size() % 2 != 0)
    return invalid("the path must name a document, not a collection");

  // A stream must know which databases it depends on.
  const auto* database = std::get_if<Pattern::Position>(&lookup.parts_.front());
  if (database != nullptr && (database->from_end || database->depth != 1))
    return invalid(R"(a variable can name the database only if it does in "match" too)");

  if (!filter.is<json::Object>()) return invalid("use a filter, or {} for any document");
  Result<UserFilter> parsed = UserFilter::parse(filter);
  if (!parsed) return parsed.error();
  lookup.filter_ = std::move(*parsed);
  return lookup;
}

bool Lookup::has_user_in_path() const {
  return std::ranges::any_of(parts_,
                             [](const Part& part) { return std::holds_alternative<User>(part); });
}

bool Lookup::is_fixed_by(const store::Path& scope) const {
  return std::ranges::all_of(parts_, [&](const Part& part) {
    const auto* position = std::get_if<Pattern::Position>(&part);
    return position == nullptr || position->is_fixed_by(scope);
  });
}

store::Path Lookup::path_for(std::string_view user, const store::Path& matched) const {
  std::string key;
  key.reserve(matched.key().size() + user.size());
  for (const Part& part : parts_) {
    if (!key.empty()) key += '/';
    std::visit(
        json::Visitor{[&](const std::string& name) { key += name; }, [&](User) { key += user; },
                      [&](const Pattern::Position& at) { key += at.name_in(matched); }},
        part);
  }
  return store::Path::from_key(std::move(key));
}

std::vector<std::string> Lookup::names_within(std::string_view user,
                                              const store::Path& scope) const {
  const auto name_of = json::Visitor{
      [](const std::string& name) { return std::string_view(name); }, [&](User) { return user; },
      [&](const Pattern::Position& at) {
        return at.is_fixed_by(scope) ? at.name_in(scope) : std::string_view();
      }};
  std::vector<std::string> names;
  names.reserve(parts_.size());
  for (const Part& part : parts_) names.emplace_back(std::visit(name_of, part));
  return names;
}

std::optional<std::size_t> Lookup::index_of_variable(std::size_t depth) const {
  for (std::size_t index = 0; index < parts_.size(); ++index) {
    const auto* position = std::get_if<Pattern::Position>(&parts_[index]);
    if (position != nullptr && !position->from_end && position->depth == depth) return index;
  }
  return std::nullopt;
}

std::optional<bool> LookupMemo::recall(const store::Path& path,
                                       const store::VersionHeader& document) const {
  const std::scoped_lock lock(mutex_);
  if (version_ != store::VersionId::of(&document) || path_ != path) return std::nullopt;
  return passed_;
}

void LookupMemo::note(const store::Path& path, const store::VersionHeader& document, bool passed) {
  const std::scoped_lock lock(mutex_);
  path_ = path;
  version_ = store::VersionId::of(&document);
  passed_ = passed;
}

Result<bool> look_up(const store::Path& path, const filter::Filter& filter,
                     const store::Reader& reader, LookupMemo* memo) {
  const Result<store::HeaderRef> found = reader.find(path);
  if (!found) return found.error();
  if (!*found || filter.matches_all()) return *found != nullptr;
  const store::VersionHeader& header = **found;
  // A version that is still in a draft has no revision to know it by.
  if (header.text_size() < least_bytes_memoised || header.revision() == 0) memo = nullptr;
  if (const auto known = memo != nullptr ? memo->recall(path, header) : std::nullopt) return *known;

  if (header.text_size() * filter.test_count() > most_bytes_on_a_loop && !may_block())
    return would_block();
  const Result<store::VersionRef> document = reader.with_text(path, header);
  if (!document) return document.error();
  const bool passed = passes(filter, subject_of(path, **document));
  if (memo != nullptr) memo->note(path, header, passed);
  return passed;
}

}  // namespace owl::rules
