#include "api/oada/sync/ledger.hpp"

#include <algorithm>
#include <array>

#include "document/json/print.hpp"

namespace owl::oada::sync {
namespace {

// In the order of Mirror::Copy.
constexpr std::array<std::string_view, 4> copy_names{"needless", "unsent", "stale", "current"};
constexpr std::size_t rows_per_commit = 1000;
// The cursor is saved at least this often, which bounds the commits that a restart reads again.
constexpr store::Revision longest_unsaved_run = 100'000;

void commit_rows(const SyncContext& context, const std::function<void(Rows&)>& write) {
  or_interrupt(context.settle(context.store.write([&](store::Draft& draft) -> Status {
    draft.mark_essential();
    return with_rows(draft, [&](Rows& rows) {
      write(rows);
      return Status();
    });
  })));
}

json::Number number_of(store::Revision revision) {
  return json::Number(static_cast<std::int64_t>(revision));
}

store::Revision revision_in(const json::Object& members, std::string_view key) {
  return static_cast<store::Revision>(integer_in(members, key));
}

Mirror mirror_in(const json::Object& row) {
  const auto* name = std::ranges::find(copy_names, text_in(row, "copy"));
  return {text_in(row, "remote"),
          name == copy_names.end() ? Mirror::Copy::stale
                                   : static_cast<Mirror::Copy>(name - copy_names.begin()),
          via_in(row), revision_in(row, "copiedAt")};
}

std::string text_of(const Mirror& mirror) {
  return json::print(json::object_of({
      {"remote", mirror.remote},
      {"copy", std::string(copy_names[static_cast<std::size_t>(mirror.copy)])},
      {"via", json::Array(mirror.via.begin(), mirror.via.end())},
      {"copiedAt", number_of(mirror.copied_at)},
  }));
}

}  // namespace

Ledger::Ledger(const SyncContext& context, const Sync& sync)
    : context_(context), sync_(sync), cursor_(sync.registered_at), saved_cursor_(cursor_) {
  const auto snapshot = context.store.snapshot();
  Rows rows(*snapshot);
  if (const store::VersionRef row = rows.find(Table::mirrors, RowName(sync.id))) {
    const json::Object progress = object_in(*row);
    is_foreign_ = revision_in(progress, "registeredAt") != sync.registered_at;
    if (!is_foreign_) cursor_ = saved_cursor_ = revision_in(progress, "cursor");
  }
  for (const auto& [name, row] : rows.starting_with(Table::mirrors, RowName(sync.id))) {
    keep(RowName::split(name).back(), mirror_in(object_in(*row)));
  }
}

const Mirror* Ledger::find(const std::string& id) const {
  const auto found = mirrors_.find(id);
  return found != mirrors_.end() ? &found->second : nullptr;
}

void Ledger::keep(const std::string& id, Mirror mirror) {
  if (mirror.needs_copy()) {
    outdated_.insert(id);
  } else {
    outdated_.erase(id);
  }
  Mirror& kept = mirrors_[id];
  taken_.erase(kept.remote);
  taken_.insert(mirror.remote);
  kept = std::move(mirror);
}

void Ledger::set(const std::string& id, Mirror mirror) {
  const Mirror* old = find(id);
  has_new_pairs_ |= old == nullptr || old->remote != mirror.remote;
  unsaved_.insert(id);
  keep(id, std::move(mirror));
}

void Ledger::fall_behind(const std::string& id, const Via& via) {
  const Mirror& old = mirrors_.at(id);
  if (old.needs_copy() && (old.via.empty() || old.via == via)) return;
  const bool was_sent = old.copy == Mirror::Copy::current || old.copy == Mirror::Copy::stale;
  set(id, {old.remote, was_sent ? Mirror::Copy::stale : Mirror::Copy::unsent,
           old.needs_copy() ? Via() : via});
}

// The cursor is saved last, so that after a crash it is never ahead of the rows.
void Ledger::save() {
  while (!unsaved_.empty() || cursor_ != saved_cursor_) {
    const std::size_t count = std::min(unsaved_.size(), rows_per_commit);
    const auto end = std::next(unsaved_.begin(), static_cast<std::ptrdiff_t>(count));
    const bool is_last = end == unsaved_.end();
    commit_rows(context_, [&](Rows& rows) {
      for (auto id = unsaved_.begin(); id != end; ++id) {
        rows.put(Table::mirrors, RowName(sync_.id).add(*id), text_of(mirrors_.at(*id)), sync_.user);
      }
      if (!is_last) return;
      const json::Object progress = json::object_of(
          {{"cursor", number_of(cursor_)}, {"registeredAt", number_of(sync_.registered_at)}});
      rows.put(Table::mirrors, RowName(sync_.id), json::print(progress), sync_.user);
    });
    unsaved_.erase(unsaved_.begin(), end);
    if (is_last) saved_cursor_ = cursor_;
  }
  has_new_pairs_ = false;
}

void Ledger::save_new_pairs() {
  if (has_new_pairs_) save();
}

void Ledger::save_if_worthwhile() {
  if (!unsaved_.empty() || cursor_ > saved_cursor_ + longest_unsaved_run) save();
}

void erase_sync(const SyncContext& context, const Sync& sync) {
  commit_rows(context, [&](Rows& rows) {
    const store::VersionRef row = rows.find(Table::syncs, sync.row_name());
    if (row && row->revision() == sync.registered_at) rows.erase(Table::syncs, sync.row_name());
  });
}

void erase_other_ledgers(const SyncContext& context, const store::Snapshot& snapshot,
                         std::span<const Sync> syncs) {
  std::set<std::string> live;
  for (const Sync& sync : syncs) live.insert(sync.id);
  for (std::optional<std::string> from = ""; from;) {
    std::vector<RowName> doomed;
    const auto visit = [&](std::string_view name, const store::VersionHeader& /*row*/) {
      const Tokens parts = RowName::split(name);
      if (live.contains(parts.front())) {
        // A ledger's first row is its cursor, so this jumps past the ledger's other rows.
        from = std::string(name) + '\x7f';
      } else if (doomed.size() == rows_per_commit) {
        from = name;
      } else {
        doomed.push_back(RowName().add_all(parts));
      }
      return !from;
    };
    const std::string start = *std::exchange(from, std::nullopt);
    or_interrupt(snapshot.scan(path_of(Table::mirrors), start, visit));
    if (doomed.empty()) continue;
    commit_rows(context, [&](Rows& rows) {
      for (const RowName& name : doomed) rows.erase(Table::mirrors, name);
    });
  }
}

}  // namespace owl::oada::sync
