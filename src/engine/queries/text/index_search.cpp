#include "engine/queries/text/index_search.hpp"

#include <algorithm>
#include <utility>

#include "base/request_context.hpp"

namespace owl::queries {
namespace {

// To scan a document, and to analyse one of its words.
constexpr std::size_t cost_of_scanned_item = 256;
// The index is always used for a search that costs less than this.
constexpr std::size_t negligible_search_cost = 256 << 10;

void operator+=(TextTotals& sum, TextTotals more) {
  sum = {sum.documents + more.documents, sum.words + more.words};
}

}  // namespace

IndexSearch::IndexSearch(SearchState& state, std::shared_ptr<const TextIndex> index)
    : state_(state),
      covers_index_(state.search.scope().covers(index->scope())),
      view_(state.search, std::move(index)) {}

Result<bool> IndexSearch::open(Turn& turn) {
  if ((view_.needs_worker() || share_.is_large()) && !may_block()) return would_block();
  if (!view_.open(turn)) return false;
  is_usable_ = is_usable_ && view_.is_usable();
  const index::ReadGuard guard;
  if (is_usable_ && !has_judged_) {
    const Result<bool> judged = judge_collections(turn);
    if (!judged || !*judged) return judged;
    has_judged_ = true;
  }
  return !is_usable_ || look_up_terms(turn);
}

Result<bool> IndexSearch::judge_collections(Turn& turn) {
  const Search& search = state_.search;
  const InvertedIndex& contents = view_.contents();
  if (!search.query.from) {
    const Status judged = judge_own_collection();
    return judged ? Result<bool>(true) : judged.error();
  }
  if (covers_index_ && state_.reads_all) {
    searched_ = counted_ = contents.totals(view_.end());
    return true;
  }
  while (access_.size() < contents.collections().size()) {
    if (turn.is_over()) return false;
    const auto id = static_cast<InvertedIndex::CollectionId>(access_.size());
    const std::string_view prefix = contents.collections()[id].prefix;
    const Result<CollectionAccess> access = access_to(
        search, prefix.empty() ? search.collection
                               : search.collection.child(prefix.substr(0, prefix.size() - 1)));
    if (!access) return access.error();
    turn.spend(cost::lookup * (search.permit.has_lookups() ? 4 : 1));
    access_.push_back(*access);
    if (*access != CollectionAccess::none) searched_ += contents.totals(view_.end(), id);
    if (*access == CollectionAccess::whole) counted_ += contents.totals(view_.end(), id);
  }
  share_.require(access_.size());
  return true;
}

Status IndexSearch::judge_own_collection() {
  const InvertedIndex& contents = view_.contents();
  const Result<CollectionAccess> access = access_to(state_.search, state_.search.collection);
  if (!access) return access.error();
  common_access_ = *access;
  const auto id =
      *access != CollectionAccess::none ? contents.find_collection(view_.prefix()) : std::nullopt;
  if (!id || contents.collections().size() > 1) members_.emplace();
  if (!id) return {};
  if (members_) members_->add(contents.collections()[*id].members);
  searched_ = contents.totals(view_.end(), *id);
  if (*access == CollectionAccess::whole) counted_ = searched_;
  return {};
}

// A short prefix may match very many words, most of them in other collections. So this gives up
// once their postings would cost more than a scan.
bool IndexSearch::look_up_terms(Turn& turn) {
  const std::span<const text::Term> terms = state_.search.query.matcher->terms();
  const std::uint64_t scan_cost =
      negligible_search_cost + cost_of_scanned_item * (searched_.documents + searched_.words);
  const auto add = [&](const Postings& postings) {
    terms_.back().add(postings);
    turn.spend(2 * cost::entry);
    least_cost_ +=
        2 * cost::entry +
        Intersection::cost_of_step * std::min<std::uint64_t>(postings.size(), searched_.documents);
    // A pass has a copy of the cursors.
    const std::size_t bytes = access_.size() + 2 * ++words_ * TermCursor::bytes_for_each_word;
    is_usable_ = least_cost_ <= scan_cost && share_.try_grow(bytes);
    return is_usable_ && !turn.is_over();
  };
  while (lookup_ || terms_.size() < terms.size()) {
    if (!lookup_) {
      lookup_.emplace(view_.contents().dictionary(), terms[terms_.size()]);
      terms_.emplace_back();
    }
    turn.spend(cost::lookup);
    if (!lookup_->advance(add)) return !is_usable_;
    lookup_.reset();
  }
  return true;
}

void IndexSearch::start_pass(std::vector<TermCursor> cursors) {
  if (members_) cursors.push_back(*members_);
  pass_.emplace(view_, std::move(cursors));
}

bool IndexSearch::count(Turn& turn, TextStatistics& statistics) {
  // See Bm25 for why a lone term is not counted.
  for (; terms_counted_ < terms_.size() && terms_.size() > 1 && counted_.documents > 0;
       ++terms_counted_) {
    if (!pass_) start_pass({terms_[terms_counted_]});
    std::uint64_t& documents = statistics.documents_with.at(terms_counted_);
    const auto add = [&](DocumentId id) {
      if (access_of(id) == CollectionAccess::whole) ++documents;
      return true;
    };
    if (!advance_pass(turn, add)) return false;
  }
  statistics.totals += counted_;
  for (const DocumentId id : view_.stale_ids()) {
    if (access_of(id) != CollectionAccess::whole) continue;
    --statistics.totals.documents;
    statistics.totals.words -= view_.contents().summary(id).length;
  }
  return true;
}

}  // namespace owl::queries
