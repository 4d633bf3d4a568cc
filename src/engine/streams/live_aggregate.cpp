#include "engine/streams/live_aggregate.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/request_context.hpp"
#include "engine/streams/change_matcher.hpp"

namespace owl::streams {
namespace {

using aggregates::Groups;

// Printing a row takes as long as copying this much more than its text.
constexpr std::size_t bytes_around_a_row = 256;

// An aggregate that takes less is not counted, as a window is not.
constexpr std::size_t free_bytes = 64 << 10;

// A reservation grows on a worker, which runs in the name of the user who pays for the view.
Status check_size(const Groups& groups, queries::GrowingReservation& memory) {
  if (groups.size() > LiveAggregate::most_groups) {
    return invalid(fmt::format("A live aggregate may have at most {} groups: narrow the filter",
                               LiveAggregate::most_groups));
  }
  if (groups.bytes() > LiveAggregate::most_bytes) {
    return invalid(fmt::format("The groups of a live aggregate may take at most {} MiB",
                               LiveAggregate::most_bytes >> 20));
  }
  const std::size_t with_printed_rows = 2 * groups.bytes();
  if (memory.must_grow_for(with_printed_rows) && !may_block()) return would_block();
  if (memory.try_cover(with_printed_rows)) return {};
  return Error{Errc::unavailable,
               "There is not enough memory for this live aggregate beside the others: close some, "
               "or narrow it"};
}

}  // namespace

// Ends a search as soon as it has too many groups.
struct LiveAggregate::Table final : queries::Collector {
  explicit Table(const LiveAggregate& owner)
      : groups(owner.aggregation_, {.is_retractable = true}), memory(owner.budget_, free_bytes) {}

  Status add(std::string_view name, const store::Version& document) override {
    const Status added = groups.add(name, document);
    return added ? check_size(groups, memory) : added;
  }

  Groups groups;
  queries::GrowingReservation memory;
};

LiveAggregate::LiveAggregate(View view, SnapshotRef start, const queries::Indexes& indexes,
                             MemoryBudget& budget)
    : view_(std::move(view)),
      indexes_(indexes),
      budget_(budget),
      aggregation_(*aggregates::Aggregation::parse(view_.query())),
      old_values_(aggregation_.fields()),
      new_values_(aggregation_.fields()),
      to_search_(std::move(start)) {}

Status LiveAggregate::add(const store::Commit& commit, const store::Change& change,
                          const store::Snapshot& earlier) {
  const bool is_erasure = change.action == store::Action::erase;
  if (is_erasure && change.path.contains(view_.anchor())) return clear();
  if (!view_.reaches(view_.targets().front(), change.path)) return {};
  LiveCommitContext context(earlier);
  const Result<bool> is_ancestor = is_erasure && view_.watches_below(change.path)
                                       ? context.may_have_had_children(commit, change)
                                       : false;
  if (!is_ancestor) return is_ancestor.error();
  if (!*is_ancestor) return view_.watches(change.path) ? add_document(change, context) : Status();
  // A draft drops its earlier changes below a path that it erases, so this is what was added.
  before_erasure_ = earlier.later(commit.revision - 1);
  erased_.emplace(ViewAt{before_erasure_, view_}, Target{change.path});
  return {};
}

Status LiveAggregate::add_document(const store::Change& change, CommitContext& context) {
  const Result<store::VersionRef> previous =
      change.action == store::Action::create ? nullptr : context.previous(change);
  if (!previous) return previous.error();
  const store::Version* leaving = previous->get();
  const store::Version* entering =
      change.action == store::Action::erase ? nullptr : change.version.get();
  for (const store::Version** version : {&leaving, &entering}) {
    const Result<bool> is_shown =
        *version != nullptr ? context.shows(view_, change.path, **version) : false;
    if (!is_shown) return is_shown.error();
    if (!*is_shown) {
      *version = nullptr;
    } else if (aggregation_.passes() * (*version)->text_size() > quick_bytes && !may_block()) {
      return would_block();
    }
  }
  if (leaving == nullptr && entering == nullptr) return {};
  const std::string_view name = view_.name_of(change.path);
  if (leaving != nullptr && entering != nullptr && have_same_values(name, *leaving, *entering))
    return {};
  if (!is_quick_to_print(1) && !may_block()) return would_block();
  rows_touched_ += 2;
  if (leaving != nullptr) groups_->remove(name, *leaving);
  return entering != nullptr ? groups_->add(name, *entering) : Status();
}

// Most writes change other fields, and this is far cheaper than to print a row twice.
bool LiveAggregate::have_same_values(std::string_view name, const store::Version& one,
                                     const store::Version& other) {
  return std::ranges::equal(old_values_.read(queries::as_document(name, one)),
                            new_values_.read(queries::as_document(name, other)));
}

Status LiveAggregate::clear() {
  if (groups_->is_large() && !may_block()) return would_block();
  replace_groups(Table(*this));
  return {};
}

void LiveAggregate::replace_groups(Table table) {
  Groups& groups = table.groups;
  if (groups_) {
    groups.take_over_from(*groups_);
    rows_touched_ += groups.size() + groups_->size();
  } else {
    groups.track_changes();
  }
  groups_.emplace(std::move(groups));
  memory_ = std::move(table.memory);
}

Status LiveAggregate::search() {
  if (erased_) return retract_erased();
  if (!search_) {
    queries::Search wanted = view_.search_in(std::move(to_search_));
    wanted.make_collector = [this] { return std::make_unique<Table>(*this); };
    wanted.collector_passes = aggregation_.passes();
    search_.emplace(std::move(wanted), indexes_);
  }
  if (const auto found = search_->next(); !found) return found.error();
  if (!search_->done()) return {};
  replace_groups(std::move(static_cast<Table&>(*search_->collector())));
  search_.reset();
  return {};
}

Status LiveAggregate::retract_erased() {
  Result<bool> is_shown = false;
  Status scanned = erased_->advance([&](const store::Path& path, const store::Version& document) {
    if (is_shown) is_shown = view_.shows(path, document, *before_erasure_);
    if (!is_shown || !*is_shown) return;
    groups_->remove(view_.name_of(path), document);
    ++rows_touched_;
  });
  if (!is_shown) return is_shown.error();
  if (erased_->done()) {
    erased_.reset();
    before_erasure_.reset();
  }
  return scanned;
}

bool LiveAggregate::is_quick_to_print(std::size_t row_count) const {
  return row_count * (bytes_around_a_row + longest_row_) <= quick_bytes;
}

Result<std::string> LiveAggregate::end_commit(const store::Commit& commit) {
  std::string frames;
  if (rows_touched_ == 0) return frames;
  if (!is_quick_to_print(rows_touched_) && !may_block()) return would_block();
  if (const Status fits = check_size(*groups_, memory_); !fits) return fits.error();
  rows_touched_ = 0;

  const std::vector<Groups::Change> changes = groups_->take_changes();
  if (!changes.empty()) printed_.reset();
  const EventId id = id_of(commit, view_);
  const EventId inner_id = view_.ids() == Ids::time ? id : no_id;
  for (const Groups::Change& change : changes) {
    const EventId final_id = &change == &changes.back() ? id : inner_id;
    if (!change.deleted_group.empty())
      append_row_delete(frames, change.deleted_group, change.row.empty() ? final_id : inner_id);
    if (!change.row.empty()) append_row_update(frames, change.row, final_id);
    longest_row_ = std::max(longest_row_, change.row.size());
  }
  return frames;
}

Result<AggregateRowsRef> LiveAggregate::rows() {
  if (AggregateRowsRef shared = printed_.lock()) return shared;
  if (!is_quick_to_print(groups_->size()) && !may_block()) return would_block();
  const auto rows = std::make_shared<std::vector<AggregateRow>>();
  groups_->for_each_row("", [&](const Groups::Row& row) {
    AggregateRow& printed = rows->emplace_back(AggregateRow{std::string(row.key)});
    row.append_group_to(printed.group);
    row.append_to(printed.text);
    longest_row_ = std::max(longest_row_, printed.text.size());
    return true;
  });
  printed_ = rows;
  return AggregateRowsRef(rows);
}

}  // namespace owl::streams
