#include "engine/queries/search.hpp"

#include <limits>

#include "base/request_context.hpp"

namespace owl::queries {
namespace {

// Scanning this much JSON takes about half a millisecond.
constexpr std::size_t most_bytes_on_loop = 256 << 10;

bool reads_whole_scope(const Search& search) {
  if (search.judge_past) return false;
  return search.query.from ? search.permit.allows_everything()
                           : search.permit.always_reads_in(search.collection);
}

}  // namespace

SearchState::SearchState(Search asked)
    : search(std::move(asked)),
      reads_all(reads_whole_scope(search)),
      passes(search.query.passes_without_search() + search.collector_passes + (reads_all ? 0 : 1)),
      wanted(search.query.limit.value_or(std::numeric_limits<std::size_t>::max())) {}

Status SearchState::check_may_examine(const store::VersionHeader& document,
                                      bool is_searched) const {
  return check_may_read((passes + (is_searched ? 0 : search.query.passes_of_search())) *
                        document.text_size());
}

bool SearchState::needs_text(bool is_searched) const {
  return passes > 0 || search.make_collector ||
         !(is_searched ? search.query.filter.matches_all() : search.query.matches_all());
}

Result<bool> SearchState::reads(std::string_view name, const store::Version& document) const {
  if (reads_all) return true;
  const store::Path path = search.collection.child(name);
  return search.judge_past ? search.judge_past(path, document)
                           : search.permit.reads(path, document, *search.snapshot);
}

// The rules come first, because even a filter's failure would reveal something about a document.
Result<bool> SearchState::matches(std::string_view name, const store::Version& document,
                                  bool is_searched) const {
  Result<bool> readable = reads(name, document);
  if (!readable || !*readable) return readable;
  return is_searched ? search.query.passes_filter(name, document)
                     : search.query.matches(name, document);
}

Status check_may_read(std::size_t bytes) {
  if (bytes > most_bytes_on_loop && !may_block()) return would_block();
  return {};
}

}  // namespace owl::queries
