#include "engine/queries/index_scan.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/request_context.hpp"

namespace owl::queries {
namespace {

// What an item of the hash table takes, besides its name and key.
constexpr std::size_t own_key_overhead = 96;
// This many documents are looked up together, which takes far less time than one by one.
constexpr std::size_t most_looked_up = 32;

}  // namespace

IndexScan::IndexScan(SearchState& state, IndexBounds bounds)
    : state_(state),
      bounds_(std::move(bounds)),
      covers_more_(state.search.query.from &&
                   state.search.query.from->text() != bounds_.index->scope().pattern->text()),
      next_listed_(bounds_.partition),
      walk_(*bounds_.index, bounds_.ranges, bounds_.is_backwards),
      remembers_(bounds_.multikey.any() && !bounds_.is_point) {
  if (bounds_.order != Order::none) skip_to(state.search.after);
}

// The walk skips what it can of all that lies at or before `after`. PlanRun drops the remainder.
void IndexScan::skip_to(std::string_view after) {
  const Search& search = state_.search;
  if (bounds_.ordered_terms == 0) {
    walk_.start_at(bounds_.head, std::max<std::string_view>(search.interval.low, after));
  } else if (!after.empty()) {
    std::string head = bounds_.head;
    for (const filter::Sort::Term& term : search.query.sort.terms().first(bounds_.ordered_terms)) {
      head += store::key_part(store::take_key_part(after, term.descending),
                              term.descending != bounds_.is_backwards);
    }
    walk_.start_at(head, bounds_.order == Order::whole ? after : "");
  }
}

Status IndexScan::advance(Turn& turn, const Visit& visit) {
  if (share_.is_large() && !may_block()) return would_block();
  if (Status read = has_read_short_list_ ? Status() : read_short_list(turn, visit); !read)
    return read;
  Status failure;
  if (has_read_short_list_) {
    // Where documents have many entries, most of those need no lookup.
    const bool may_skip = remembers_ || state_.search.interval != store::Interval();
    const std::size_t at_a_time =
        may_skip ? 1 : std::clamp<std::size_t>(state_.wanted, 1, most_looked_up);
    walk_.advance(turn, at_a_time, [&](std::span<const Entry> entries) {
      return take_entries(turn, entries, visit, failure);
    });
  }
  if (!failure) return failure;
  // Entries go when a snapshot is dropped, and a walk that met no document would not have noticed.
  return state_.search.snapshot->check_not_dropped();
}

Status IndexScan::read_short_list(Turn& turn, const Visit& visit) {
  Result<bool> moves_on = true;
  const std::string from = std::move(next_listed_);
  bounds_.index->short_list().scan(from, [&](std::string_view listed, FieldIndex::Listing) {
    if (!listed.starts_with(bounds_.partition)) return false;
    const std::string_view name = listed.substr(bounds_.partition.size());
    moves_on = turn.is_over() ? Result<bool>(false) : take_listed(turn, name, visit);
    if (moves_on && *moves_on) return true;
    next_listed_ = listed;
    return false;
  });
  if (!moves_on) return moves_on.error();
  has_read_short_list_ = *moves_on;
  // A field's first array may just have left the short list, with entries outside the ranges.
  if (bounds_.index->multikey() != bounds_.multikey)
    return Error{Errc::unavailable, "The index has changed since the query was planned"};
  return {};
}

bool IndexScan::hold(std::size_t bytes) {
  if (!share_.try_grow(bytes_held_ + bytes)) return false;
  bytes_held_ += bytes;
  return true;
}

Result<bool> IndexScan::take_listed(Turn& turn, std::string_view name, const Visit& visit) {
  turn.spend(cost::entry);
  const Result<store::HeaderRef> document = look_up(turn, name);
  if (!document) return document.error();
  if (!*document) return true;
  if (!visit({.name = name, .header = **document, .is_out_of_order = true})) return false;
  // The document may have entries too, and must be skipped there.
  if (!hold(own_key_overhead + name.size())) return short_list_too_long();
  own_keys_.emplace(name, "");
  return true;
}

std::size_t IndexScan::take_entries(Turn& turn, std::span<const Entry> entries, const Visit& visit,
                                    Status& failure) {
  std::vector<const store::VersionHeader*> found;
  if (entries.size() > 1 && !turn.is_over()) {
    std::array<std::string_view, most_looked_up> names;
    std::ranges::transform(entries, names.begin(), &Entry::name);
    const Search& search = state_.search;
    // After a failure, the first lookup by itself fails too.
    if (auto all = search.snapshot->find_all(search.collection, {names.data(), entries.size()}))
      found = std::move(*all);
  }
  std::size_t taken = 0;
  for (; taken < entries.size() && !turn.is_over(); ++taken) {
    const Result<bool> moves_on =
        take_entry(turn, entries[taken], found.empty() ? Found() : found[taken], visit);
    if (!moves_on) failure = moves_on.error();
    if (!moves_on || !*moves_on) break;
    turn.spend(cost::entry);
  }
  state_.entries += taken;
  return taken;
}

Result<bool> IndexScan::take_entry(Turn& turn, const Entry& entry, Found found,
                                   const Visit& visit) {
  const auto& [key, name, newest] = entry;
  const auto known = own_keys_.empty() ? own_keys_.end() : own_keys_.find(std::string(name));
  const bool is_known = known != own_keys_.end();
  if (is_known && known->second != key) return true;

  const Result<store::HeaderRef> document = look_up(turn, name, found);
  if (!document) return document.error();
  if (!*document) return true;
  Candidate candidate{name, **document};
  if (bounds_.order == Order::partial)
    candidate.key = bounds_.index->head_of(key, bounds_.fixed_fields + bounds_.ordered_terms);
  // This very version made the entry, and has no other within the bounds.
  const bool is_only_key =
      newest == (*document)->revision() && (bounds_.multikey.none() || bounds_.is_point);
  if (is_known || is_only_key) return visit(candidate);

  // If the order does not matter and the choice can be remembered, any entry will do.
  if (bounds_.order == Order::none && remember(name, key)) {
    if (visit(candidate)) return true;
    // This entry may be a stale one, and may be gone by the time that the scan goes on.
    own_keys_.erase(std::string(name));
    return false;
  }
  const Result<std::string> own = own_key(turn, candidate);
  if (!own) return own.error();
  remember(name, *own);
  return *own != key || visit(candidate);
}

Result<store::HeaderRef> IndexScan::look_up(Turn& turn, std::string_view name, Found found) const {
  const Search& search = state_.search;
  if (!search.interval.contains(name)) return nullptr;
  turn.spend(cost::lookup);
  if (covers_more_ && !search.query.from->matches_parent_of(search.collection.child(name)))
    return nullptr;
  return found ? store::HeaderRef(*found) : search.snapshot->find(search.collection.child(name));
}

Result<const store::Version*> IndexScan::load(Turn& /*turn*/, const Candidate& candidate) {
  return text_.load(state_.search, candidate);
}

Result<std::string> IndexScan::own_key(Turn& turn, const Candidate& candidate) {
  const FieldIndex& index = *bounds_.index;
  const std::size_t bytes = candidate.header.text_size() * index.spec().collation().cost_factor();
  const std::size_t passes = index.spec().terms().size() + bounds_.ordered_terms;
  if (const Status quick = check_may_read(passes * bytes); !quick) return quick.error();
  const Result<const store::Version*> document = load(turn, candidate);
  if (!document) return document.error();

  std::string head = bounds_.head;
  for (const auto& term : state_.search.query.sort.terms().first(bounds_.ordered_terms)) {
    head += store::key_part(term.key(as_document(candidate.name, **document)),
                            term.descending != bounds_.is_backwards);
  }
  // A version that has too many keys has no entries, so this entry is another version's.
  const std::optional<FieldIndex::Keys> keys =
      index.keys_of(state_.search.collection.child(candidate.name), **document);
  turn.spend(cost::of_bytes(bytes) +
             ((keys ? keys->size() : FieldIndex::max_keys) - 1) * cost::entry);
  if (bounds_.multikey.any()) turn.check_time();
  for (const std::string& each : keys ? std::span(*keys) : std::span<const std::string>()) {
    std::string key = index.entry_key(bounds_.partition, each);
    if (key.starts_with(head) && filter::contains(bounds_.ranges, key)) return key;
  }
  return std::string();
}

bool IndexScan::remember(std::string_view name, std::string_view key) {
  remembers_ = remembers_ && hold(own_key_overhead + name.size() + key.size());
  if (remembers_) own_keys_.emplace(name, key);
  return remembers_;
}

}  // namespace owl::queries
