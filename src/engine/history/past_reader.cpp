#include "engine/history/past_reader.hpp"

#include <algorithm>

#include "engine/definitions/definition.hpp"

namespace owl::history {

Result<std::optional<store::Revision>> PastReader::first_erasure_of(store::Path path) const {
  std::optional<store::Revision> first;
  const auto from = journal::LogPosition::end_of(std::max(at_, history_.history_start()));
  for (; !path.is_root(); path = path.parent()) {
    const auto entry = history_.find_entry(
        {path, journal::EntryKind::erasures, journal::Seek::first_after, from, now_.revision()});
    if (!entry) return entry.error();
    if (*entry && (*entry)->position.revision <= first.value_or(now_.revision()))
      first = (*entry)->position.revision;
  }
  // Pruning may have taken an erasure from the index meanwhile.
  if (history_.history_start() > from.revision) return journal::history_gone();
  return first;
}

Result<bool> PastReader::was_erased() const {
  for (;;) {
    const auto first = first_erasure_of(judged_);
    if (first) return first->has_value();
    if (first.error().code != Errc::gone) return first.error();
  }
}

Result<store::HeaderRef> PastReader::find(const store::Path& path) const {
  const bool is_definition = definitions::table().is_parent_of(path);
  store::Path common = is_definition ? judged_.database_path() : path;
  while (!common.contains(judged_)) common = common.parent();
  const auto erasure = first_erasure_of(std::move(common));
  if (!erasure) return erasure.error();
  if (!*erasure) return now_.find(path);

  const Result<Past> past = Timeline::before(**erasure, now_, history_, path);
  if (past) return past->version;
  // A lookup that history has forgotten fails. A forgotten definition must not pass for none.
  if (past.error().code == Errc::gone && !is_definition) return nullptr;
  return past.error();
}

Result<store::VersionRef> PastReader::with_text(const store::Path& path,
                                                const store::VersionHeader& header) const {
  if (const store::Version* whole = header.as_version()) return whole;
  return now_.with_text(path, header);
}

}  // namespace owl::history
