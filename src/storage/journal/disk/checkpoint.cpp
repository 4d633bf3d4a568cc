#include "storage/journal/disk/checkpoint.hpp"

#include <algorithm>

#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t most_base_uses = 256;

}  // namespace

std::optional<Checkpoint> Checkpoint::decode(std::string_view bytes) {
  RecordReader reader(bytes);
  Checkpoint checkpoint{.revision = reader.number(),
                        .time = static_cast<Timestamp>(reader.number()),
                        .history_start = reader.number(),
                        .is_migrated = !reader.at_end() && reader.number() != 0};
  while (!reader.at_end()) checkpoint.base_uses.push_back({reader.number(), reader.number()});
  if (reader.damaged() || checkpoint.history_start > checkpoint.revision) return std::nullopt;
  return checkpoint;
}

std::string Checkpoint::encode(unsigned format) const {
  std::string bytes;
  append_number(bytes, revision);
  append_number(bytes, time);
  append_number(bytes, history_start);
  if (format == 1) return bytes;
  append_number(bytes, is_migrated ? 1 : 0);
  for (const BaseUse& use : base_uses) {
    append_number(bytes, use.through);
    append_number(bytes, use.oldest_base);
  }
  return bytes;
}

void Checkpoint::note_oldest_base(store::Revision base) {
  while (!base_uses.empty() && base_uses.back().oldest_base >= base) base_uses.pop_back();
  base_uses.push_back({revision, base});
  if (base_uses.size() <= most_base_uses) return;
  // Merging neighbours only keeps a base a little longer.
  for (std::size_t i = 0; i + 1 < base_uses.size(); ++i) {
    base_uses[i].through = base_uses[i + 1].through;
    base_uses.erase(base_uses.begin() + static_cast<std::ptrdiff_t>(i) + 1);
  }
}

void Checkpoint::start_history_after(store::Revision start) {
  history_start = start;
  std::erase_if(base_uses, [&](const BaseUse& use) { return use.through <= start; });
}

store::Revision Checkpoint::log_needed_after() const {
  if (base_uses.empty()) return history_start;
  return std::min(history_start, base_uses.front().oldest_base - 1);
}

}  // namespace owl::journal
