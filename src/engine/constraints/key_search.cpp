#include "engine/constraints/key_search.hpp"

#include <utility>

#include "base/request_context.hpp"
#include "engine/constraints/unique_keys.hpp"

namespace owl::constraints {
namespace {

// Past this many, a candidate may be judged again for another key.
constexpr std::size_t most_judged_remembered = 16 << 10;

}  // namespace

store::IndexKeys entry_keys(const queries::FieldIndex& index, const store::Path& path,
                            const store::Version& document) {
  store::IndexKeys keys =
      unique_keys(index.spec(), path.name(), document, index.keys_of(path, document));
  if (!keys) return keys;
  const std::string partition = index.definition().partition_of(path.parent());
  for (std::string& key : *keys) key = index.entry_key(partition, key);
  return keys;
}

store::Path listed_document(const queries::FieldIndex& index, std::string_view listed) {
  const store::Path& root = index.scope().root;
  if (!index.definition().is_partitioned()) return root.child(listed);
  const std::size_t end = listed.find(queries::partition_end);
  return store::Path::from_key(root.key() + std::string(listed.substr(0, end)))
      .child(listed.substr(end + queries::partition_end.size()));
}

store::Path document_of_entry(const queries::FieldIndex& index, std::string_view entry) {
  const std::string_view name = entry.substr(index.key_of(entry).size());
  return listed_document(index, std::string(index.head_of(entry, 0)).append(name));
}

const store::Path* KeySearch::add(std::string key, const store::Path& claimant) {
  const store::Path& first = claimants_.try_emplace(std::move(key), claimant).first->second;
  return first == claimant ? nullptr : &first;
}

Status KeySearch::run(const Load& load, const Found& found) {
  // The short list comes first, since a name leaves it only after its entries are in.
  std::optional<std::string_view> last_partition;
  for (const auto& each : claimants_) {
    const std::string_view partition = index_.head_of(each.first, 0);
    if (std::exchange(last_partition, partition) == partition) continue;
    Status searched = for_each_starting(index_.short_list(), partition, [&](std::string_view name) {
      return judge_once(listed_document(index_, name), load, found);
    });
    if (!searched) return searched;
  }
  for (const auto& each : claimants_) {
    Status searched = for_each_starting(index_.entries(), each.first, [&](std::string_view entry) {
      const store::Path candidate = document_of_entry(index_, entry);
      return candidate == each.second ? Status() : judge_once(candidate, load, found);
    });
    if (!searched) return searched;
  }
  return {};
}

Status KeySearch::judge_once(const store::Path& candidate, const Load& load, const Found& found) {
  if (judged_.contains(candidate)) return {};
  if (judged_.size() < most_judged_remembered) judged_.insert(candidate);
  return judge(candidate, load, found);
}

Status KeySearch::judge(const store::Path& candidate, const Load& load, const Found& found) const {
  if (RequestContext::current().is_cancelled()) return cancelled();
  const Result<store::VersionRef> document = load(candidate);
  if (!document) return document.error();
  const store::IndexKeys keys =
      *document ? entry_keys(index_, candidate, **document) : std::nullopt;
  if (!keys) return {};
  for (const std::string& key : *keys) {
    const auto sought = claimants_.find(key);
    if (sought == claimants_.end() || sought->second == candidate) continue;
    if (Status heard = found(sought->second, candidate); !heard) return heard;
  }
  return {};
}

}  // namespace owl::constraints
