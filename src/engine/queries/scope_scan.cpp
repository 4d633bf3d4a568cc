#include "engine/queries/scope_scan.hpp"

#include <algorithm>
#include <chrono>

#include "engine/queries/collection_access.hpp"

namespace owl::queries {
namespace {

// A worker may share its core with a loop, so it makes one read of the disk for each turn.
constexpr std::chrono::microseconds time_after_a_read{30};

// Makes a collection's lookups once, so that another team costs no look at each of its documents.
ScopeWalk::Admit admission_to(const Search& search) {
  if (search.judge_past || search.permit.allows_everything()) return {};
  return [&search](const store::Path& collection) -> Result<bool> {
    const Result<CollectionAccess> access = access_to(search, collection);
    if (!access) return access.error();
    return *access != CollectionAccess::none;
  };
}

}  // namespace

ScopeScan::ScopeScan(const SearchState& state, std::string_view from)
    : search_(state.search),
      walk_(search_.scope(), std::max<std::string_view>(from, search_.interval.low),
            admission_to(search_)),
      texts_(search_.snapshot) {}

Status ScopeScan::advance(Turn& turn, const Visit& visit) {
  return walk_.advance(*search_.snapshot, turn,
                       [&](std::string_view name, const store::VersionHeader& header) {
                         has_ended_ = search_.interval.ends_before(name);
                         return !has_ended_ && visit({name, header});
                       });
}

Result<const store::Version*> ScopeScan::load(Turn& turn, const Candidate& candidate) {
  if (const store::Version* whole = candidate.header.as_version()) return whole;
  const std::size_t reads_before = texts_.reads();
  const std::string_view own_name = candidate.name.substr(candidate.name.rfind('/') + 1);
  Result<const store::Version*> text = texts_.load(walk_.collection(), own_name, candidate.header);
  if (texts_.reads() != reads_before) turn.end_within(time_after_a_read);
  return text;
}

}  // namespace owl::queries
