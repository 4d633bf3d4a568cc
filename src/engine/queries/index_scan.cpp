#include "engine/queries/index_scan.hpp"

#include <algorithm>

#include "base/request_context.hpp"
#include "document/filter/ranges.hpp"

namespace owl::queries {
namespace {

// What an item of the hash table takes, besides its name and key.
constexpr std::size_t own_key_overhead = 96;

bool descends(const Plan& plan, const Query& query) {
  return plan.order == Order::by_first_term && query.sort.terms().front().descending;
}

}  // namespace

// The walk skips what it can of all that lies at or before `after`. PlanRun drops the remainder.
IndexScan::IndexScan(const SearchState& state, const Plan& plan)
    : state_(state),
      plan_(plan),
      walk_(*plan.index, plan.ranges, descends(plan, state.search.query)),
      remembers_(plan.multikey && !plan.is_point()) {
  const Search& search = state.search;
  if (plan.order == Order::by_name) {
    walk_.start_at(plan.ranges.front().low, std::max(search.interval.low, search.after));
  } else if (plan.order == Order::by_first_term && !search.after.empty()) {
    const auto [key, rest] = split_position(search.after, descends(plan, search.query));
    walk_.start_at(key, search.query.sort.terms().size() == 1 ? rest : "");
  }
}

Status IndexScan::advance(Turn& turn, const Visit& visit) {
  if (share_.is_large() && !may_block()) return would_block();
  Result<bool> moves_on = true;
  if (!has_read_short_list_) {
    const std::string from = std::move(next_listed_);
    has_read_short_list_ =
        plan_.index->short_list().scan(from, [&](std::string_view name, FieldIndex::Listing) {
          moves_on = turn.is_over() ? Result<bool>(false) : take_listed(turn, name, visit);
          if (moves_on && *moves_on) return true;
          next_listed_ = name;
          return false;
        });
    // The index's first array may just have left the short list, with entries outside the ranges.
    if (plan_.index->is_multikey() && !plan_.multikey)
      return Error{Errc::unavailable, "The index has changed since the query was planned"};
  }
  if (has_read_short_list_) {
    walk_.advance(turn, [&](std::string_view key, std::string_view name) {
      moves_on = take_entry(turn, key, name, visit);
      return moves_on && *moves_on;
    });
  }
  if (!moves_on) return moves_on.error();
  // Entries go when a snapshot is dropped, and a walk that met no document would not have noticed.
  return state_.search.snapshot->check_not_dropped();
}

Status IndexScan::hold(std::size_t bytes) {
  if (!share_.try_grow(bytes_held_ + bytes))
    return Error{Errc::unavailable, "The index has too many documents on its short list"};
  bytes_held_ += bytes;
  return {};
}

Result<bool> IndexScan::take_listed(Turn& turn, std::string_view name, const Visit& visit) {
  turn.spend(cost::entry);
  if (!state_.search.interval.contains(name)) return true;
  const Result<store::HeaderRef> document = look_up(turn, name);
  if (!document) return document.error();
  if (!*document) return true;
  if (!visit({}, name, **document)) return false;
  // The document may have entries too, and must be skipped there.
  if (const Status held = hold(own_key_overhead + name.size()); !held) return held.error();
  own_keys_.emplace(name, "");
  return true;
}

Result<bool> IndexScan::take_entry(Turn& turn, std::string_view key, std::string_view name,
                                   const Visit& visit) {
  if (!state_.search.interval.contains(name)) return true;
  const auto known = own_keys_.empty() ? own_keys_.end() : own_keys_.find(std::string(name));
  const bool is_known = known != own_keys_.end();
  if (is_known && known->second != key) return true;

  const Result<store::HeaderRef> document = look_up(turn, name);
  if (!document) return document.error();
  if (!*document) return true;
  // If the order does not matter and the choice can be remembered, any entry will do.
  if (!is_known && plan_.order == Order::none && remember(name, key)) {
    if (visit(key, name, **document)) return true;
    // This entry may be a stale one, and may be gone by the time that the scan goes on.
    own_keys_.erase(std::string(name));
    return false;
  }
  if (!is_known) {
    if (const Status quick = state_.check_may_examine(**document); !quick) return quick.error();
    const Result<const store::Version*> text = load(name, **document);
    if (!text) return text.error();
    const std::string own = own_key(turn, name, **text);
    remember(name, own);
    if (own != key) return true;
  }
  return visit(key, name, **document);
}

Result<store::HeaderRef> IndexScan::look_up(Turn& turn, std::string_view name) const {
  turn.spend(cost::lookup);
  return state_.search.snapshot->find(state_.search.collection.child(name));
}

Result<const store::Version*> IndexScan::load(std::string_view name,
                                              const store::VersionHeader& header) {
  if (const store::Version* whole = header.as_version()) return whole;
  if (last_loaded_ != &header) {
    const Search& search = state_.search;
    Result<store::VersionRef> text =
        search.snapshot->load(search.collection.child(name), &header, store::Use::scan);
    if (!text) return text.error();
    last_loaded_ = &header;
    last_text_ = std::move(*text);
  }
  return last_text_.get();
}

std::string IndexScan::own_key(Turn& turn, std::string_view name,
                               const store::Version& document) const {
  turn.spend(cost::of_bytes(document.text().size()));
  if (plan_.order == Order::by_first_term) {
    std::string key = state_.search.query.sort.terms().front().key(as_document(name, document));
    if (plan_.multikey) turn.check_time();
    return key;
  }
  // A version that has too many keys has no entries, so this entry is another version's.
  std::optional<FieldIndex::Keys> keys = plan_.index->keys_of(name, document);
  turn.spend(((keys ? keys->size() : FieldIndex::max_keys) - 1) * cost::entry);
  if (!keys) return {};
  const auto first = std::ranges::find_if(
      *keys, [&](const std::string& key) { return filter::contains(plan_.ranges, key); });
  return first == keys->end() ? std::string() : std::move(*first);
}

bool IndexScan::remember(std::string_view name, std::string_view key) {
  remembers_ = remembers_ && hold(own_key_overhead + name.size() + key.size()).has_value();
  if (remembers_) own_keys_.emplace(name, key);
  return remembers_;
}

}  // namespace owl::queries
