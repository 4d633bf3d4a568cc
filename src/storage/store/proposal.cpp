#include "storage/store/proposal.hpp"

#include "storage/store/backlog.hpp"

namespace owl::store {

Proposal::Proposal(const Tree& tree, Generation now, const Limits& limits, std::string_view user,
                   const Prepare& prepare)
    : generation(now),
      draft(tree),
      status(prepare(draft)),
      is_large(draft.size() > most_steps_under_lock) {
  needs_worker = is_large || (status && !draft.fetch_copied_texts());
  std::vector<Change> drafted = draft.take_changes();
  if (!status || drafted.empty()) return;
  if (limits.data_bytes && !draft.is_essential()) growth = tree.growth_by(drafted);
  commit = std::make_shared<Sequenced>();
  commit->changes = std::move(drafted);
  commit->links.reserve(commit->changes.size());
  commit->cache_weight();
  commit->claims_weight = draft.claims_weight();
  if (Backlog::is_bulky(*commit)) commit->charged_to = user;
}

}  // namespace owl::store
