#include "engine/queries/results.hpp"

#include <algorithm>
#include <limits>

#include "base/source.hpp"
#include "document/filter/ranges.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t heap_bytes = 8 << 20;
constexpr std::chrono::milliseconds slice_time{1};
// What it costs to find a document by name, as bytes of scanning.
constexpr std::size_t lookup_cost = 512;

std::size_t size_of(const Row& row) {
  return sizeof(Row) + row.position.size();
}

}  // namespace

Results::Results(Search search, const Indexes& indexes)
    : search_(std::move(search)),
      plan_(
          choose_plan(search_.query, indexes.of(search_.collection), search_.snapshot->revision())),
      reads_all_(search_.permit.always_reads_in(search_.collection)),
      wanted_(search_.query.limit.value_or(std::numeric_limits<std::size_t>::max())) {
  begin_pass();
}

bool Results::is_in_order() const {
  return search_.in_any_order || plan_.order == Order::by_name ||
         (plan_.order == Order::by_first_term && search_.query.sort.terms().size() == 1);
}

bool Results::is_full() const {
  return rows_.size() >= wanted_ || cut_.has_value();
}

// Skips what it can of all that lies at or before `after`. `consider` leaves out the remainder.
void Results::begin_pass() {
  pass_ended_ = false;
  cut_.reset();
  const std::string& after = search_.after;
  const bool by_name = plan_.order == Order::by_name;
  next_name_ = by_name ? std::max(search_.interval.low, after) : search_.interval.low;
  if (!plan_.index) return;

  const bool by_term = plan_.order == Order::by_first_term;
  const bool descending = by_term && search_.query.sort.terms().front().descending;
  walk_.emplace(*plan_.index, plan_.ranges, descending);
  if (by_name) walk_->start_at(plan_.ranges.front().low, next_name_);
  if (by_term && !after.empty()) {
    const auto [key, rest] = split_position(after, descending);
    walk_->start_at(key, search_.query.sort.terms().size() == 1 ? rest : "");
  }
}

Result<std::vector<Row>> Results::next() {
  budget_ = Source::slice_bytes;
  deadline_ = std::chrono::steady_clock::now() + slice_time;
  const Status read = walk_ ? walk_index() : scan_collection();
  if (!read) return read.error();
  if (!status_) return status_.error();
  return pass_ended_ || is_in_order() ? hand_out() : std::vector<Row>();
}

std::vector<Row> Results::hand_out() {
  std::vector<Row> rows = std::exchange(rows_, {});
  if (!is_in_order()) std::ranges::sort_heap(rows, {}, &Row::position);
  row_bytes_ = 0;
  wanted_ -= rows.size();
  done_ = wanted_ == 0 || (pass_ended_ && !cut_);
  if (!done_ && pass_ended_) {
    search_.after = rows.back().position;
    begin_pass();
  }
  return rows;
}

Status Results::scan_collection() {
  pass_ended_ = true;
  const std::string from = std::move(next_name_);
  return search_.snapshot->scan(search_.collection, from,
                                [&](std::string_view name, const store::Version& document) {
                                  if (search_.interval.ends_before(name)) return false;
                                  if (consider(name, document)) return true;
                                  next_name_ = std::string(name) + '\0';
                                  pass_ended_ = false;
                                  return false;
                                });
}

Status Results::walk_index() {
  Status read;
  bool past_the_heap = false;
  walk_->advance([&](std::string_view key, std::string_view name) {
    if (plan_.order == Order::by_first_term && !is_in_order() && is_full()) {
      // No entry from here on can come before the last row that is kept.
      std::string least = position_part(key, search_.query.sort.terms().front().descending);
      past_the_heap = least > rows_.front().position;
      if (past_the_heap) cut_ = std::move(least);
      if (past_the_heap) return false;
    }
    budget_ -= std::min(budget_, lookup_cost);
    if (!search_.interval.contains(name)) return budget_ > 0;
    const Result<store::VersionRef> document =
        search_.snapshot->find(search_.collection.child(name));
    if (!document) {
      read = document.error();
      return false;
    }
    if (*document) budget_ -= std::min(budget_, (*document)->text().size());
    return *document && is_entry_for(key, name, **document) ? consider(name, **document)
                                                            : budget_ > 0;
  });
  pass_ended_ = past_the_heap || walk_->done();
  // Entries go when a snapshot is dropped, and a walk that met no document would not have noticed.
  return read ? search_.snapshot->check_not_dropped() : read;
}

// A document may have many entries, and stale ones. It is taken at exactly one.
bool Results::is_entry_for(std::string_view key, std::string_view name,
                           const store::Version& document) const {
  if (plan_.order == Order::by_first_term) {
    return search_.query.sort.terms().front().key(as_document(name, document)) == key;
  }
  const std::vector<std::string> keys =
      plan_.index->field().index_keys(as_document(name, document));
  const auto first = std::ranges::find_if(
      keys, [&](const std::string& own) { return filter::contains(plan_.ranges, own); });
  return first != keys.end() && *first == key;
}

bool Results::consider(std::string_view name, const store::Version& document) {
  ++examined_;
  budget_ -= std::min(budget_, sizeof(store::Version) + name.size() + document.text().size());
  // The rules come first: even a filter's failure would say something of a document.
  const bool readable =
      reads_all_ || search_.permit.reads(search_.collection.child(name), document);
  const Result<bool> matches = readable ? search_.query.matches(name, document) : false;
  if (!matches) {
    status_ = matches.error();
    return false;
  }
  const bool is_filtered = !reads_all_ || !search_.query.filter.matches_all();
  if (is_filtered && std::chrono::steady_clock::now() > deadline_) budget_ = 0;
  if (!*matches) return budget_ > 0;

  std::string position = search_.query.position_of(name, document);
  if (position <= search_.after || (cut_ && position >= *cut_)) return budget_ > 0;
  row_bytes_ += size_of(rows_.emplace_back(Row{std::move(position), name.size(), &document}));
  if (is_in_order()) return budget_ > 0 && !is_full();

  std::ranges::push_heap(rows_, {}, &Row::position);
  while (rows_.size() > wanted_ || (row_bytes_ > heap_bytes && rows_.size() > 1)) {
    std::ranges::pop_heap(rows_, {}, &Row::position);
    row_bytes_ -= size_of(rows_.back());
    cut_ = std::move(rows_.back().position);
    rows_.pop_back();
  }
  return budget_ > 0;
}

}  // namespace owl::queries
