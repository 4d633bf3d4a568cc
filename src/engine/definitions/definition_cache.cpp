#include "engine/definitions/definition_cache.hpp"

#include <algorithm>

#include "base/request_context.hpp"
#include "document/json/parse.hpp"

namespace owl::definitions {
namespace {

constexpr std::size_t most_versions_kept = 4;

}  // namespace

Result<bool> DefinitionCache::is_in_use(const store::Reader& reader) const {
  if (has_table_.load(std::memory_order_relaxed)) return true;
  const Result<store::HeaderRef> found = reader.find(table());
  if (!found) return found.error();
  if (*found) has_table_.store(true, std::memory_order_relaxed);
  return *found != nullptr;
}

Result<store::HeaderRef> DefinitionCache::find_row(std::string_view database,
                                                   const store::Reader& reader) const {
  const Result<bool> in_use = is_in_use(reader);
  if (!in_use) return in_use.error();
  if (!*in_use || database.empty()) return nullptr;
  return reader.find(row_of(database));
}

Result<DefinitionRef> DefinitionCache::compiled(std::string_view database,
                                                const store::VersionHeader& row,
                                                const store::Reader& reader) const {
  const std::string name(database);
  const store::VersionId version = store::VersionId::of(&row);
  if (DefinitionRef known = cached(name, version)) return known;
  if (!may_block()) return would_block();

  const Result<store::VersionRef> stored = reader.with_text(row_of(database), row);
  if (!stored) return stored.error();
  const Result<json::Value> source = json::parse((*stored)->text());
  Result<Definition> parsed = source ? parse(*source, database) : source.error();
  return add(
      name, {version, std::make_shared<Definition>(parsed ? std::move(*parsed)
                                                          : Definition::unusable(parsed.error()))});
}

Result<DefinitionRef> DefinitionCache::find(std::string_view database,
                                            const store::Reader& reader) const {
  const Result<store::HeaderRef> row = find_row(database, reader);
  if (!row) return row.error();
  return *row ? compiled(database, **row, reader) : nullptr;
}

DefinitionRef DefinitionCache::cached(const std::string& database, store::VersionId version) const {
  const std::scoped_lock lock(mutex_);
  const auto versions = entries_.find(database);
  if (versions == entries_.end()) return nullptr;
  const auto found = std::ranges::find(versions->second, version, &Entry::version);
  return found != versions->second.end() ? found->definition : nullptr;
}

// If two threads compiled it at once, both get the first result, so that their permits are equal.
DefinitionRef DefinitionCache::add(const std::string& database, Entry entry) const {
  const std::scoped_lock lock(mutex_);
  entries_.prune([&](const std::string& name, const auto& /*versions*/) {
    return !store_.find(row_of(name)).version;
  });
  std::vector<Entry>& versions = entries_[database];
  const auto found = std::ranges::find(versions, entry.version, &Entry::version);
  if (found != versions.end()) return found->definition;
  if (versions.size() == most_versions_kept)
    versions.erase(std::ranges::min_element(versions, {}, &Entry::version));
  return versions.emplace_back(std::move(entry)).definition;
}

}  // namespace owl::definitions
