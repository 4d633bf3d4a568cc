#include "engine/streams/feed_index.hpp"

#include <algorithm>
#include <iterator>
#include <optional>
#include <string_view>

#include "document/json/scanner.hpp"
#include "engine/streams/commit_context.hpp"

namespace owl::streams {
namespace {

constexpr std::size_t quick_lookup_bytes = 64 << 10;
// A pass over an empty document takes as long as one over this much text.
constexpr std::size_t bytes_for_each_lookup = 64;
constexpr std::size_t bytes_for_each_range = 16;
constexpr std::size_t passes_to_compare = 4;

using Members = std::vector<std::pair<std::string_view, std::string_view>>;

bool is_object(const store::Version& document) {
  return document.text().starts_with('{');
}

Members sorted_members(const store::Version& document) {
  Members members;
  json::Scanner scanner(document.text());
  for (scanner.enter(); scanner.next();) {
    const std::string_view key = scanner.read_key();
    members.emplace_back(key, scanner.skip());
  }
  std::ranges::sort(members);
  return members;
}

void note_hit(const FeedIndex::Bucket& bucket, std::uint32_t number, FeedIndex::Hits& hits) {
  ChangeNumbers& numbers = hits.by_bucket[&bucket];
  if (numbers.empty() || numbers.back() != number) numbers.push_back(number);
}

template <class Buckets>
void unfile(Buckets& buckets, const typename Buckets::key_type& key, FeedId feed) {
  buckets[key].erase(feed);
  if (buckets[key].empty()) buckets.erase(key);
}

}  // namespace

bool FeedIndex::has_room_for(const std::string& subject, const std::string& user) const {
  if (shelves_.contains(subject)) return true;
  const auto own = std::ranges::count_if(
      shelves_, [&](const auto& entry) { return entry.second.first_user == user; });
  return shelves_.size() < most_fields && std::cmp_less(own, most_fields_per_user);
}

void FeedIndex::add(FeedId feed, const View& view, const std::string& user) {
  FeedCondition condition = FeedCondition::of(view);
  const std::string subject = condition.subject();
  if (condition.is_empty() || !has_room_for(subject, user)) {
    unfiled_.insert(feed);
    return;
  }
  Shelf& shelf =
      shelves_
          .try_emplace(
              subject,
              Shelf{{anchor_, condition.from}, condition.field, condition.is_on_members, user})
          .first->second;
  shelf.all.insert(feed);
  for (const std::string& key : condition.keys) shelf.by_key[key].insert(feed);
  for (const auto& [low, high] : condition.ranges) shelf.by_range[{low, high}].insert(feed);
  filed_.emplace(feed, std::move(condition));
}

void FeedIndex::remove(FeedId feed) {
  unfiled_.erase(feed);
  const auto removed = filed_.extract(feed);
  if (!removed) return;
  const FeedCondition& condition = removed.mapped();
  const auto place = shelves_.find(condition.subject());
  Shelf& shelf = place->second;
  for (const std::string& key : condition.keys) unfile(shelf.by_key, key, feed);
  for (const auto& [low, high] : condition.ranges) unfile(shelf.by_range, {low, high}, feed);
  shelf.all.erase(feed);
  if (shelf.all.empty()) shelves_.erase(place);
}

bool FeedIndex::is_quick(const Delivery& delivery) const {
  if (shelves_.empty()) return true;
  std::size_t bytes = 0;
  for (const auto& [commit, change] : delivery.changes) {
    const std::size_t texts =
        change->version->text().size() + (change->previous ? change->previous->text_size() : 0);
    for (const auto& [subject, shelf] : shelves_) {
      bytes += bytes_for_each_lookup + (shelf.scope.pattern ? change->path.key().size() : 0);
      if (!shelf.reads_texts() || !shelf.scope.has_document(change->path)) continue;
      if (change->previous && !change->previous->in_memory()) return false;
      bytes += texts * (shelf.field ? shelf.field->collation().cost_factor() : passes_to_compare) +
               shelf.by_range.size() * bytes_for_each_range;
    }
    if (bytes > quick_lookup_bytes) return false;
  }
  return true;
}

FeedIndex::Hits FeedIndex::look_up(const Delivery& delivery) const {
  Hits hits;
  if (shelves_.empty()) return hits;
  for (std::uint32_t number = 0; number < delivery.changes.size(); ++number) {
    if (delivery.changes[number].change->path.contains(anchor_)) {
      hits.for_all.push_back(number);
    } else {
      look_up(delivery, number, hits);
    }
  }
  return hits;
}

// Where something cannot be read, each view reads it for itself, or fails with the cause.
void FeedIndex::look_up(const Delivery& delivery, std::uint32_t number, Hits& hits) const {
  const store::Change& change = *delivery.changes[number].change;
  const bool is_erasure = change.action == store::Action::erase;
  const auto erases_children = [&] {
    const Result<bool> may = LiveCommitContext(*delivery.earlier)
                                 .may_have_had_children(*delivery.changes[number].commit, change);
    return !may || *may;
  };
  std::optional<store::VersionRef> previous;  // Loaded on demand.
  for (const auto& [subject, shelf] : shelves_) {
    if (is_erasure && shelf.scope.may_have_below(change.path) && erases_children()) {
      note_hit(shelf.all, number, hits);
      continue;
    }
    if (!shelf.scope.has_document(change.path)) continue;
    const bool narrows =
        shelf.field || (shelf.is_on_members && change.action == store::Action::update);
    if (narrows && !previous) {
      const Result<store::VersionRef> loaded =
          delivery.earlier->load(change.path, change.previous.get(), store::Use::scan);
      previous = loaded ? *loaded : nullptr;
    }
    const store::Version* before = narrows ? previous->get() : nullptr;
    if (!narrows || (before == nullptr && change.action != store::Action::create)) {
      note_hit(shelf.all, number, hits);
    } else if (shelf.is_on_members) {
      look_up_changed_members(shelf, *before, *change.version, number, hits);
    } else {
      const std::string_view name = change.path.name();
      if (before != nullptr) look_up(shelf, queries::as_document(name, *before), number, hits);
      if (!is_erasure) look_up(shelf, queries::as_document(name, *change.version), number, hits);
    }
  }
}

void FeedIndex::look_up_changed_members(const Shelf& shelf, const store::Version& before,
                                        const store::Version& after, std::uint32_t number,
                                        Hits& hits) {
  if (!is_object(before) || !is_object(after)) {
    note_hit(shelf.all, number, hits);
    return;
  }
  Members changed;
  std::ranges::set_symmetric_difference(sorted_members(before), sorted_members(after),
                                        std::back_inserter(changed));
  for (const auto& [key, value] : changed) {
    const auto bucket = shelf.by_key.find(std::string(key));
    if (bucket != shelf.by_key.end()) note_hit(bucket->second, number, hits);
  }
}

void FeedIndex::look_up(const Shelf& shelf, const filter::Document& document, std::uint32_t number,
                        Hits& hits) {
  const std::vector<std::string> keys = shelf.field->index_keys(document);
  for (const std::string& key : keys) {
    const auto bucket = shelf.by_key.find(key);
    if (bucket != shelf.by_key.end()) note_hit(bucket->second, number, hits);
  }
  // Different items of an array may meet the two bounds of a range.
  for (const auto& [range, bucket] : shelf.by_range) {
    if (keys.size() > 1 || (range.first <= keys.front() && keys.front() < range.second))
      note_hit(bucket, number, hits);
  }
}

std::vector<std::pair<FeedId, FeedIndex::Share>> FeedIndex::concerned(const Hits& hits) const {
  std::map<FeedId, Share> filed;
  if (!hits.for_all.empty()) {
    for (const auto& [feed, condition] : filed_) filed[feed].push_back(&hits.for_all);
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
