#include "engine/queries/search.hpp"

#include <limits>

#include "base/request_context.hpp"

namespace owl::queries {
namespace {

// Scanning this much JSON takes about half a millisecond.
constexpr std::size_t most_bytes_on_loop = 256 << 10;

}  // namespace

SearchState::SearchState(Search asked)
    : search(std::move(asked)),
      reads_all(search.permit.always_reads_in(search.collection)),
      passes(search.query.filter.test_count() + search.query.sort.terms().size() +
             (reads_all ? 0 : 1)),
      wanted(search.query.limit.value_or(std::numeric_limits<std::size_t>::max())) {}

Status SearchState::check_may_examine(const store::VersionHeader& document) const {
  return check_may_read(passes * document.text_size());
}

// The rules come first, because even a filter's failure would reveal something about a document.
Result<bool> SearchState::matches(std::string_view name, const store::Version& document) const {
  if (!reads_all) {
    Result<bool> readable =
        search.permit.reads(search.collection.child(name), document, *search.snapshot);
    if (!readable || !*readable) return readable;
  }
  return search.query.matches(name, document);
}

Status check_may_read(std::size_t bytes) {
  if (bytes > most_bytes_on_loop && !may_block()) return would_block();
  return {};
}

}  // namespace owl::queries
