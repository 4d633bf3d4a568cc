#include "engine/constraints/write_check.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "base/request_context.hpp"
#include "engine/constraints/key_search.hpp"
#include "engine/constraints/unique_keys.hpp"
#include "storage/store/tables.hpp"

namespace owl::constraints {
namespace {

// Costs are in bytes of JSON that take as long to scan. A loop may spend about half a millisecond.
constexpr std::size_t most_cost_on_a_loop = 256 << 10;
constexpr std::size_t cost_of_a_lookup = 2 << 10;

bool is_users_document(const store::Change& change) {
  return change.action != store::Action::erase && change.path.is_document() &&
         !change.path.is_reserved();
}

// For the version of a collection or a definition. It spares parsing the text.
bool may_define_unique(const store::VersionHeader& header) {
  const store::VersionRef version = header.in_memory();
  return !version || version->text().find(R"("unique":true)") != std::string_view::npos;
}

// A collection lists its own indexes, so a write must read it. A creation has done so already.
void read_collections(store::Draft& draft) {
  std::string_view last;
  for (const store::Change& change : draft.changes()) {
    if (change.action != store::Action::update || !is_users_document(change)) continue;
    const std::string_view collection = store::Path::parent_key(change.path.key());
    if (std::exchange(last, collection) != collection) draft.read(change.path.parent());
  }
}

// The writes that precede an index claim no keys. Once it is visible, it covers all of them.
Status await_unique_indexes(const store::Draft& draft, store::Store& store) {
  const store::Revision visible = store.visible_revision();
  for (const auto& [path, version] : draft.reads()) {
    if (!version || version->revision() <= visible) continue;
    if ((!path.is_collection() && !store::is_definition_row(path)) || !may_define_unique(*version))
      continue;
    if (Status settled = store.await(version->revision()); !settled) return settled;
  }
  return {};
}

Error duplicate_in(const store::Path& claimant, const queries::Index& index) {
  return {Errc::conflict,
          fmt::format("{} {}", claimant.describe(), repeats_key_of("another", index.spec())),
          Reason::duplicate_key};
}

// Keys are claimed in the name of an index object, which no other has while the claim matters.
std::string claimed_key(const queries::Index& index, std::string_view key) {
  return fmt::format("{} ", static_cast<const void*>(&index)).append(key);
}

// Pairing the items of several arrays can take far longer than their text suggests.
bool is_slow_to_pair(const store::Path& path, const store::Version& document,
                     const queries::FieldIndex& index) {
  constexpr std::size_t most_quick_keys = 16;
  return index.spec().terms().size() > 1 && document.text().find('[') != std::string_view::npos &&
         !index.keys_of(path, document, most_quick_keys);
}

class WriteCheck {
 public:
  WriteCheck(store::Draft& draft, const store::Store& store)
      : draft_(draft), store_(store), visible_(store.visible_revision()) {}

  // `index` is one that was listed after this object was made.
  Status add(const store::Change& change, const std::shared_ptr<queries::FieldIndex>& index) {
    if (!is_in_force(*index)) return {};
    Result<std::vector<std::string>> gained = keys_gained(change, *index);
    if (!gained) return gained.error();
    for (std::string& key : *gained) {
      if (Status room = count_claim({claimed_key(*index, key), change.path}); !room) return room;
      KeySearch& search = searches_.try_emplace(index, *index).first->second;
      if (search.add(std::move(key), change.path) != nullptr)
        return duplicate_in(change.path, *index);
    }
    return {};
  }

  Status finish() {
    if (searches_.empty()) return {};
    for (const auto& [index, search] : searches_) {
      if (Status built = help_to_build(*index); !built) return built;
    }
    draft_.begin_claims(store_.snapshot());
    for (auto& [index, search] : searches_) {
      if (Status free = claim_all(search); !free) return free;
    }
    return {};
  }

 private:
  Status spend(std::size_t cost) {
    cost_ += cost;
    return cost_ > most_cost_on_a_loop && !may_block() ? would_block() : Status();
  }

  Status count_claim(const store::Claim& claim) {
    weight_ += claim.weight();
    if (weight_ <= max_claims_weight) return spend(cost_of_a_lookup);
    return Error{Errc::too_large,
                 "The write adds too many keys to unique indexes: write fewer documents at once"};
  }

  // Indexes has heard only of visible commits. A later one, or the draft itself, may have dropped
  // the index. None can have kept it: that would have been awaited.
  bool is_in_force(const queries::Index& index) {
    const queries::Scope& scope = index.scope();
    const store::HeaderRef source = draft_.read(
        scope.pattern ? store::definitions_table().child(scope.root.name()) : scope.root);
    return source && source->revision() != 0 && source->revision() <= visible_;
  }

  // For a document whose keys are wanted next.
  Result<store::VersionRef> load(const store::Path& path, const store::VersionHeader* header,
                                 const queries::FieldIndex& index) {
    const std::size_t size = header != nullptr ? header->text_size() : 0;
    const Status quick = spend(size * index.spec().collation().cost_factor());
    Result<store::VersionRef> document = quick ? draft_.load(path, header) : quick.error();
    if (document && *document && !may_block() && is_slow_to_pair(path, **document, index))
      return would_block();
    return document;
  }

  Result<store::IndexKeys> keys_in(const store::Path& path, const store::VersionHeader& header,
                                   const queries::FieldIndex& index) {
    if (RequestContext::current().is_cancelled()) return cancelled();
    const Result<store::VersionRef> document = load(path, &header, index);
    if (!document) return document.error();
    return entry_keys(index, path, **document);
  }

  Result<std::vector<std::string>> keys_gained(const store::Change& change,
                                               const queries::FieldIndex& index) {
    Result<store::IndexKeys> now = keys_in(change.path, *change.version, index);
    if (!now) return now.error();
    if (!*now) {
      return Error{Errc::too_large,
                   fmt::format("{} {}", change.path.describe(), has_too_many_keys(index.spec()))};
    }
    std::vector<std::string>& keys = **now;
    if (!change.previous || keys.empty()) return std::move(keys);
    const Result<store::IndexKeys> before = keys_in(change.path, *change.previous, index);
    if (!before) return before.error();
    if (*before) {
      std::erase_if(keys,
                    [&](const auto& key) { return std::ranges::binary_search(**before, key); });
    }
    return std::move(keys);
  }

  static Status help_to_build(queries::Index& index) {
    while (!index.is_built()) {
      if (!may_block()) return would_block();
      if (RequestContext::current().is_cancelled()) return cancelled();
      index.build();
    }
    return {};
  }

  // A candidate is only peeked at, since it must claim a key in order to gain one. A refusal does
  // rest on the holder, so that one is read.
  Status claim_all(KeySearch& search) {
    const queries::FieldIndex& index = search.index();
    const KeySearch::Load peek = [&](const store::Path& path) -> Result<store::VersionRef> {
      if (const Status quick = spend(cost_of_a_lookup); !quick) return quick.error();
      return load(path, draft_.peek(path).get(), index);
    };
    const KeySearch::Found confirm = [&](const store::Path& /*claimant*/,
                                         const store::Path& holder) {
      return search.judge(
          holder, [&](const store::Path& path) { return draft_.load(path); },
          [&](const store::Path& claimant, const store::Path& /*holder*/) {
            return Status(duplicate_in(claimant, index));
          });
    };
    for (const auto& [key, claimant] : search.claimants()) {
      store::Claim claim{claimed_key(index, key), claimant};
      if (const std::optional<store::Path> last = store_.claims().claimant_of(claim.key)) {
        if (Status free = search.judge_once(*last, peek, confirm); !free) return free;
      }
      draft_.claim(std::move(claim));
    }
    return search.run(peek, confirm);
  }

  store::Draft& draft_;
  const store::Store& store_;
  const store::Revision visible_;
  std::map<std::shared_ptr<queries::FieldIndex>, KeySearch> searches_;
  std::size_t cost_ = 0;
  std::size_t weight_ = 0;
};

}  // namespace

Status check_unique(store::Draft& draft, store::Store& store, const queries::Indexes& indexes) {
  if (std::ranges::none_of(draft.changes(), is_users_document)) return {};
  read_collections(draft);
  if (Status known = await_unique_indexes(draft, store); !known) return known;
  if (!indexes.has_had_unique()) return {};
  WriteCheck check(draft, store);
  for (const store::Change& change : draft.changes()) {
    if (!is_users_document(change)) continue;
    for (const auto& index : indexes.concerned_by(change)) {
      if (!index->spec().is_unique()) continue;
      if (Status added = check.add(change, queries::FieldIndex::from(index)); !added) return added;
    }
  }
  return check.finish();
}

}  // namespace owl::constraints
