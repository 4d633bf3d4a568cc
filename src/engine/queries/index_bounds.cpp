#include "engine/queries/index_bounds.hpp"

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

#include "document/filter/kind.hpp"

namespace owl::queries {
namespace {

using filter::KeyRange;
using filter::Ranges;

// Several `$in` multiply. Past this many bytes of ranges, the later fields are left to the filter.
constexpr std::size_t most_combined_bytes = 64 << 10;
constexpr std::size_t bytes_around_a_range = 16;

// Whether no key in the range has a string in it, so that no collation affects it.
bool is_free_of_strings(const KeyRange& range) {
  return range.high <= filter::keys_of(filter::Kind::string).low ||
         range.low >= filter::keys_of(filter::Kind::object_id).low;
}

// The filter's ranges for the index's first fields. All but the last are lists of single values.
std::vector<Ranges> restrictions(const Query& query, const IndexBounds& bounds) {
  const store::IndexSpec& spec = bounds.index->spec();
  std::vector<Ranges> fields;
  std::size_t combinations = 1;
  std::size_t longest_key = 0;
  for (const store::IndexSpec::Term& term : spec.terms()) {
    std::optional<Ranges> ranges =
        query.filter.ranges_on(term.field, bounds.multikey[fields.size()]);
    if (!ranges) break;
    if (spec.collation() != query.collation && !std::ranges::all_of(*ranges, is_free_of_strings))
      break;
    std::size_t longest = 0;
    for (const KeyRange& range : *ranges) longest = std::max(longest, range.low.size());
    combinations *= ranges->size();
    longest_key += longest;
    if (!fields.empty() && combinations > 1 &&
        combinations * (longest_key + bytes_around_a_range) > most_combined_bytes) {
      break;
    }
    if (!std::ranges::all_of(fields.emplace_back(std::move(*ranges)), &KeyRange::is_point)) break;
  }
  return fields;
}

// What follows a head starts with a key or a name, and neither starts with 0xFF.
KeyRange entries_starting(const std::string& head) {
  return {head, head + '\xFF'};
}

// Inverting turns "this bound, or anything that starts with it or is greater" into "less than the
// inverted bound and all that starts with it".
KeyRange entries_within(const std::string& head, const KeyRange& keys, bool descending) {
  if (!descending) return {head + keys.low, head + keys.high};
  return {head + store::key_part(keys.high, true) + '\xFF',
          head + store::key_part(keys.low, true) + '\xFF'};
}

void restrict(IndexBounds& bounds, std::span<const Ranges> fields) {
  const std::span<const store::IndexSpec::Term> terms = bounds.index->spec().terms();
  std::vector<std::string> heads{bounds.partition};
  for (std::size_t field = 0; field + 1 < fields.size(); ++field) {
    for (const std::string& head : std::exchange(heads, {})) {
      for (const KeyRange& point : fields[field])
        heads.push_back(head + store::key_part(point.low, terms[field].descending));
    }
  }
  std::vector<KeyRange> ranges;
  for (const std::string& head : heads) {
    if (fields.empty()) ranges.push_back(entries_starting(head));
    for (const KeyRange& keys : fields.empty() ? std::span<const KeyRange>() : fields.back())
      ranges.push_back(entries_within(head, keys, terms[fields.size() - 1].descending));
  }
  bounds.ranges = filter::unite(std::move(ranges));
  bounds.restricted_fields = fields.size();
}

// How many of the first fields have one value each.
std::size_t count_fixed(std::span<const Ranges> fields) {
  const auto is_fixed = [](const Ranges& each) { return each.size() == 1 && each[0].is_point(); };
  return static_cast<std::size_t>(std::ranges::find_if_not(fields, is_fixed) - fields.begin());
}

// Finds out how much of the sort the index gives, if its first `fixed` fields are passed over.
void match_sort(IndexBounds& bounds, const Query& query, std::size_t fixed) {
  const store::IndexSpec& spec = bounds.index->spec();
  const std::span<const filter::Sort::Term> sort = query.sort.terms();
  const std::span<const store::IndexSpec::Term> fields = spec.terms().subspan(fixed);
  if (!sort.empty() && (fields.empty() || spec.collation() != query.collation)) return;
  const bool is_backwards = !sort.empty() && sort[0].descending != fields[0].descending;
  std::size_t count = 0;
  // Terms that go through one array all use one item of it, which the keys do not tell.
  while (count < std::min(sort.size(), fields.size()) &&
         sort[count].field.text() == fields[count].field.text() &&
         (sort[count].descending != fields[count].descending) == is_backwards &&
         (count == 0 || !bounds.multikey[fixed + count])) {
    ++count;
  }
  const bool is_whole = count == sort.size() && count == fields.size();
  if (count == 0 && !is_whole) return;
  bounds.order = is_whole ? Order::whole : Order::partial;
  bounds.fixed_fields = fixed;
  bounds.ordered_terms = count;
  bounds.is_backwards = is_backwards;
}

}  // namespace

void add_bounds(std::vector<IndexBounds>& all, const Search& search,
                const std::shared_ptr<const FieldIndex>& index) {
  const IndexBounds unordered{.index = index,
                              .multikey = index->multikey(),
                              .partition = index->definition().partition_of(search.collection)};
  const std::span<const store::IndexSpec::Term> terms = index->spec().terms();
  const std::vector<Ranges> fields = restrictions(search.query, unordered);
  const std::size_t most_fixed = count_fixed(fields);

  IndexBounds bounds = unordered;
  for (std::size_t fixed = 0; fixed <= most_fixed && bounds.order == Order::none; ++fixed)
    match_sort(bounds, search.query, fixed);
  bounds.head = bounds.partition;
  for (std::size_t field = 0; field < bounds.fixed_fields; ++field)
    bounds.head += store::key_part(fields[field].front().low, terms[field].descending);

  // An array may match by one item and sort by another, which can lie outside the ranges. So one
  // plan has the order, and another has the ranges.
  if (bounds.ordered_terms > 0 && bounds.multikey[bounds.fixed_fields] &&
      fields.size() > bounds.fixed_fields) {
    restrict(bounds, std::span(fields).first(bounds.fixed_fields));
    all.push_back(std::exchange(bounds, unordered));
  }
  if (fields.empty() && bounds.order == Order::none) return;
  restrict(bounds, fields);
  bounds.is_point = most_fixed == terms.size();
  all.push_back(std::move(bounds));
}

}  // namespace owl::queries
