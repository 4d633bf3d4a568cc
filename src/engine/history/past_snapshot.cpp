#include "engine/history/past_snapshot.hpp"

#include "base/request_context.hpp"
#include "index/epoch.hpp"

namespace owl::history {
namespace {

// A scan can pause only at what it visits, so it passes over a run of newer versions in one go.
constexpr std::size_t most_passed_over_on_a_loop = 4096;

}  // namespace

Result<store::HeaderRef> PastSnapshot::find(const store::Path& path) const {
  if (!contents_.scope.has_document(path)) return Snapshot::find(path);
  if (const store::VersionHeader* replaced = contents_.replaced.find(path)) return replaced;
  Result<store::HeaderRef> present = contents_.shares_present ? Snapshot::find(path) : nullptr;
  return present && *present && (*present)->revision() > revision() ? nullptr : present;
}

Result<store::VersionRef> PastSnapshot::load(const store::Path& path,
                                             const store::VersionHeader* header,
                                             store::Use use) const {
  if (header != nullptr && header == contents_.replaced.find(path))
    return contents_.replaced.load(path);
  return Snapshot::load(path, header, use);
}

// The replaced ones are loaded too, or the scan would start a new read ahead at each.
std::vector<store::VersionRef> PastSnapshot::load_ahead(
    std::span<const store::Located> documents) const {
  std::vector<store::VersionRef> texts(documents.size());
  std::vector<store::Located> present;
  std::vector<std::size_t> places;
  for (std::size_t at = 0; at < documents.size(); ++at) {
    const store::Path& path = documents[at].path;
    if (!contents_.replaced.contains(path)) {
      present.push_back(documents[at]);
      places.push_back(at);
    } else if (Result<store::VersionRef> text = contents_.replaced.load(path)) {
      texts[at] = std::move(*text);
    }
  }
  if (present.empty()) return texts;
  std::vector<store::VersionRef> read = Snapshot::load_ahead(present);
  for (std::size_t at = 0; at < read.size(); ++at) texts[places[at]] = std::move(read[at]);
  return texts;
}

Status PastSnapshot::scan(const store::Path& parent, std::string_view from,
                          const Visit& visit) const {
  if (contents_.newer_count > most_passed_over_on_a_loop && !may_block()) return would_block();
  const index::ReadGuard guard;
  PastVersions::Cursor replaced = contents_.replaced.children(parent, from);
  bool goes_on = true;
  const auto visit_replaced = [&] {
    goes_on = visit(replaced.name(), replaced.header());
    replaced.next();
  };
  const auto merge = [&](std::string_view name, const store::VersionHeader& header) {
    while (goes_on && !replaced.done() && replaced.name() <= name) visit_replaced();
    if (goes_on && header.revision() <= revision()) goes_on = visit(name, header);
    return goes_on;
  };
  if (contents_.shares_present) {
    if (Status scanned = Snapshot::scan(parent, from, merge); !scanned) return scanned;
  }
  while (goes_on && !replaced.done()) visit_replaced();
  return {};
}

}  // namespace owl::history
