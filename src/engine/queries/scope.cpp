#include "engine/queries/scope.hpp"

#include <algorithm>

namespace owl::queries {

Result<CollectionPattern> CollectionPattern::parse(std::string_view text,
                                                   const rules::Pattern::Syntax& syntax) {
  if (!text.starts_with('/') || !text.ends_with('/'))
    return invalid("must start and end with a slash, as /*/issues/");
  Result<rules::Pattern> documents = rules::Pattern::parse(std::string(text) + '*', syntax);
  if (!documents) return documents.error();
  if (documents->mentions_user()) return invalid("has $user, which only a rule may have");

  Parsed parsed{std::string(text), std::move(*documents),
                static_cast<std::size_t>(std::ranges::count(text, '/'))};
  if (const std::size_t run = text.find("/**/"); run != std::string_view::npos) {
    parsed.first_run = 2 + std::ranges::count(text.substr(0, run), '/');
  } else if (parsed.documents.matches_only_collections()) {
    return invalid("names documents, but must name collections, as /*/issues/ does");
  }
  return CollectionPattern(std::move(parsed));
}

bool CollectionPattern::matches(const store::Path& collection) const {
  return collection.is_collection() && parsed_->documents.matches_every_child_of(collection);
}

bool CollectionPattern::matches_parent_of(const store::Path& document) const {
  return document.is_document() && parsed_->documents.matches(document);
}

bool CollectionPattern::may_reach_below(const store::Path& path) const {
  return parsed_->documents.may_match_below(path);
}

std::optional<std::string_view> CollectionPattern::literal_at(std::size_t depth) const {
  if (parsed_->first_run && depth >= *parsed_->first_run) return std::nullopt;
  return parsed_->documents.literal_at(depth);
}

// No literal is a star, so a star in a path matches only where any name would.
bool CollectionPattern::covers(const CollectionPattern& other) const {
  if (text() == other.text() || text() == "/**/") return true;
  std::string key = std::string(*literal_at(1)) + other.text() + '*';
  return !other.parsed_->first_run && matches_parent_of(store::Path::from_key(std::move(key)));
}

}  // namespace owl::queries
