#include "engine/streams/feed_index.hpp"

#include <algorithm>
#include <iterator>
#include <optional>

namespace owl::streams {
namespace {

constexpr std::size_t quick_lookup_bytes = 64 << 10;
// A pass over an empty document takes as long as one over this much text.
constexpr std::size_t bytes_for_each_lookup = 64;

}  // namespace

bool FeedIndex::has_room_for(const filter::Field& field, const std::string& user) const {
  if (fields_.contains(field.text())) return true;
  const auto own = std::ranges::count_if(
      fields_, [&](const auto& entry) { return entry.second.first_user == user; });
  return fields_.size() < most_fields && std::cmp_less(own, most_fields_per_user);
}

void FeedIndex::add(FeedId feed, const View& view, const std::string& user) {
  std::optional<filter::Filter::Equality> equality = view.query().filter.equality();
  if (!equality || !has_room_for(equality->field, user)) {
    unfiled_.insert(feed);
    return;
  }
  FiledField& filed =
      fields_.try_emplace(equality->field.text(), FiledField{equality->field, user}).first->second;
  ++filed.views;
  for (const std::string& key : equality->keys) filed.buckets[key].insert(feed);
  filed_.emplace(feed, std::move(*equality));
}

void FeedIndex::remove(FeedId feed) {
  unfiled_.erase(feed);
  const auto removed = filed_.extract(feed);
  if (!removed) return;
  const auto field = fields_.find(removed.mapped().field.text());
  auto& buckets = field->second.buckets;
  for (const std::string& key : removed.mapped().keys) {
    buckets[key].erase(feed);
    if (buckets[key].empty()) buckets.erase(key);
  }
  if (--field->second.views == 0) fields_.erase(field);
}

bool FeedIndex::is_quick(const Delivery& delivery) const {
  if (fields_.empty()) return true;
  std::size_t bytes = 0;
  for (const auto& [commit, change] : delivery.changes) {
    bytes += bytes_for_each_lookup + change->version->text().size();
    if (change->previous && !change->previous->in_memory()) return false;
    if (change->previous) bytes += change->previous->text_size();
    if (bytes * fields_.size() > quick_lookup_bytes) return false;
  }
  return true;
}

// A view with a filter watches only the documents directly in the anchor.
FeedIndex::Hits FeedIndex::look_up(const Delivery& delivery) const {
  Hits hits;
  if (fields_.empty()) return hits;
  for (std::uint32_t number = 0; number < delivery.changes.size(); ++number) {
    const store::Change& change = *delivery.changes[number].change;
    if (!anchor_.is_parent_of(change.path)) {
      if (change.path.contains(anchor_)) hits.for_all.push_back(number);
      continue;
    }
    const Result<store::VersionRef> previous =
        delivery.earlier->load(change.path, change.previous.get(), store::Use::scan);
    // Each view then loads it for itself, on a worker, or fails with the cause.
    if (!previous || (change.action != store::Action::create && !*previous)) {
      hits.for_all.push_back(number);
      continue;
    }
    if (*previous) look_up(change.path, **previous, number, hits);
    if (change.action != store::Action::erase) look_up(change.path, *change.version, number, hits);
  }
  return hits;
}

void FeedIndex::look_up(const store::Path& path, const store::Version& document,
                        std::uint32_t number, Hits& hits) const {
  for (const auto& [name, filed] : fields_) {
    for (const std::string& key :
         filed.field.index_keys(queries::as_document(path.name(), document))) {
      const auto bucket = filed.buckets.find(key);
      if (bucket == filed.buckets.end()) continue;
      ChangeNumbers& numbers = hits.by_bucket[&bucket->second];
      if (numbers.empty() || numbers.back() != number) numbers.push_back(number);
    }
  }
}

std::vector<std::pair<FeedId, FeedIndex::Share>> FeedIndex::concerned(const Hits& hits) const {
  std::map<FeedId, Share> filed;
  if (!hits.for_all.empty()) {
    for (const auto& [feed, equality] : filed_) filed[feed].push_back(&hits.for_all);
  }
  for (const auto& [bucket, numbers] : hits.by_bucket) {
    for (const FeedId feed : *bucket) filed[feed].push_back(&numbers);
  }
  std::vector<std::pair<FeedId, Share>> feeds;
  feeds.reserve(filed.size() + unfiled_.size());
  std::ranges::move(filed, std::back_inserter(feeds));
  for (const FeedId feed : unfiled_) feeds.emplace_back(feed, Share());
  return feeds;
}

}  // namespace owl::streams
