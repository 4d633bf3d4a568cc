#include "engine/queries/text/text_index.hpp"

#include <algorithm>
#include <utility>

#include "storage/store/read_ahead.hpp"

namespace owl::queries {
namespace {

// About two milliseconds.
constexpr std::size_t indexing_slice_cost = 2 << 20;
constexpr std::size_t pending_frees_per_slice = 4096;

Turn indexing_turn(std::size_t slices = 1) {
  return {slices * indexing_slice_cost, Turn::Clock::time_point::max()};
}

}  // namespace

TextIndex::TextIndex(const store::Store& store, IndexDefinition definition,
                     store::Revision defined_at)
    : Index(store, std::move(definition), defined_at),
      current_(make_target(0)),
      to_build_(scope()) {}

TextIndex::Target TextIndex::make_target(store::Revision serves_from) {
  ++inverted_indexes_;
  const std::shared_ptr<InvertedIndex> contents(new InvertedIndex(spec().analyzer(), serves_from),
                                                [unused = unused_](InvertedIndex* released) {
                                                  const std::scoped_lock lock(unused->mutex);
                                                  unused->indexes.emplace_back(released);
                                                });
  return {contents, DocumentIndexer(spec(), *contents)};
}

std::shared_ptr<const InvertedIndex> TextIndex::contents() const {
  const std::scoped_lock lock(replacing_);
  return current_.contents;
}

Index::Due TextIndex::note(const store::Change& change, store::Revision revision) {
  // Erasing the root drops the index.
  if (change.path.depth() <= scope().root.depth()) return std::nullopt;
  const std::string_view name = scope().root.name_of(change.path);
  const auto changed = [&](std::string_view, const auto*) { return std::optional(revision); };
  if (scope().has_document(change.path)) pending_.upsert(name, changed);
  if (change.action == store::Action::erase && scope().may_have_below(change.path))
    pending_.upsert(std::string(name) + '/', changed);
  return 0;
}

bool TextIndex::finish_document(Target& target, Turn& turn) {
  DocumentIndexer& indexer = target.indexer;
  if (!indexer.is_busy()) return true;
  const bool is_abandoned = store().is_full() && indexer.abandon();
  if (is_abandoned) leave_pending(indexer.name(), indexer.indexed_at(), unindexed);
  const bool is_finished = indexer.advance(turn);
  charge(current_.contents->live_bytes());
  if (is_finished && &target == &current_) {
    pending_.remove_if(indexer.name(),
                       [&](store::Revision changed) { return changed <= indexer.indexed_at(); });
  }
  return is_finished;
}

void TextIndex::charge(std::size_t bytes) {
  store().charge(static_cast<std::ptrdiff_t>(bytes - std::exchange(charged_, bytes)));
}

// A change that is later than the reading stands.
void TextIndex::leave_pending(std::string_view name, store::Revision read_at,
                              store::Revision mark) {
  pending_.upsert(name, [&](std::string_view, const store::Revision* changed) {
    return std::optional(changed != nullptr && *changed > read_at ? *changed : mark);
  });
}

bool TextIndex::index_again(Target& target, std::string_view name, const store::Snapshot& snapshot,
                            Turn& turn) {
  const Result<store::VersionRef> document =
      snapshot.load(scope().root.child(name), store::Use::scan);
  return index_document(
      target, name, snapshot,
      document ? Result<const store::Version*>(document->get()) : document.error(), turn);
}

// A document that fails to load stays pending. If only the snapshot is to blame, it is tried again.
bool TextIndex::index_document(Target& target, std::string_view name,
                               const store::Snapshot& snapshot,
                               const Result<const store::Version*>& document, Turn& turn) {
  turn.spend(cost::lookup);
  if (document) {
    turn.spend(*document != nullptr ? (*document)->text_size() : 0);
    target.indexer.start(name, snapshot.revision(), *document);
    return finish_document(target, turn);
  }
  const bool was_dropped = !snapshot.check_not_dropped();
  leave_pending(name, snapshot.revision(), was_dropped ? snapshot.revision() : unindexed);
  if (was_dropped) turn.end();
  return true;
}

// Each slice reads a fresh snapshot, so a long build keeps no old versions alive. The index
// therefore serves only the snapshots from the last slice on.
void TextIndex::build() {
  const std::scoped_lock lock(writing_);
  const auto snapshot = store().snapshot();
  if (is_built() || snapshot->revision() < defined_at()) return;
  Turn turn = indexing_turn();
  if (!finish_document(current_, turn)) return;
  store::ReadAhead texts(snapshot);
  ScopeWalk walk = to_build_;
  const auto add = [&](std::string_view name, const store::VersionHeader& header) {
    turn.spend(cost::document);
    if (header.revision() > defined_at()) return true;  // `note` has heard of it.
    const std::string_view own_name = name.substr(name.rfind('/') + 1);
    if (!index_document(current_, name, *snapshot, texts.load(walk.collection(), own_name, header),
                        turn))
      turn.end();
    return true;
  };
  // If the snapshot was dropped, the next call repeats this slice.
  if (!walk.advance(*snapshot, turn, add)) return;
  to_build_ = std::move(walk);
  if (to_build_.done() && !current_.indexer.is_busy()) mark_built(snapshot->revision());
}

Index::Due TextIndex::work() {
  const std::scoped_lock lock(writing_);
  Turn draining = indexing_turn();
  const Due due = drain(draining);
  // A compaction must also index again what `drain` has, so it gets more time in order to end.
  Turn compacting = indexing_turn(2);
  compact(compacting);
  if (free_unused() || successor_ || compacting.is_over()) return 0;
  // A query that still reads a replaced inverted index holds a snapshot too.
  if (!due && inverted_indexes_ > 1) return store().visible_revision() + 1;
  return due;
}

// It goes round the list, so that no name waits for long behind one that keeps changing.
Index::Due TextIndex::drain(Turn& turn) {
  if (!finish_document(current_, turn)) return 0;
  const auto snapshot = store().snapshot();
  if (subtree_) drain_subtree(*snapshot, turn);
  const std::string from = std::exchange(next_pending_, {});
  Due due;
  pending_.scan(from, [&](std::string_view name, store::Revision changed) {
    if (turn.is_over()) {
      next_pending_ = name;
      return false;
    }
    turn.spend(cost::entry);
    if (changed == unindexed) return true;
    if (changed > snapshot->revision()) {
      due = std::min(due.value_or(changed), changed);  // It is about to become visible.
    } else if (name.ends_with('/')) {
      subtree_ = {std::string(name), changed, std::string(name)};
      drain_subtree(*snapshot, turn);
    } else if (!index_again(current_, name, *snapshot, turn)) {
      turn.end();
    }
    return true;
  });
  return turn.is_over() || !from.empty() ? 0 : due;
}

// Ends the turn unless it gets through the subtree.
void TextIndex::drain_subtree(const store::Snapshot& snapshot, Turn& turn) {
  const InvertedIndex& contents = *current_.contents;
  std::optional<std::string> paused_at;
  contents.names().scan(subtree_->next_name, [&](std::string_view name, DocumentId id) {
    if (!name.starts_with(subtree_->prefix)) return false;
    if (turn.is_over()) {
      paused_at = name;
      return false;
    }
    turn.spend(cost::entry);
    const bool is_stale = contents.entry(id).indexed_at < subtree_->erased_at &&
                          contents.is_live(id, contents.size());
    if (is_stale && !index_again(current_, name, snapshot, turn)) turn.end();
    return true;
  });
  if (paused_at || current_.indexer.is_busy()) {
    if (paused_at) subtree_->next_name = std::move(*paused_at);
    return;
  }
  pending_.remove_if(subtree_->prefix,
                     [&](store::Revision erased_at) { return erased_at == subtree_->erased_at; });
  subtree_.reset();
}

void TextIndex::compact(Turn& turn) {
  const InvertedIndex& source = *current_.contents;
  if (!successor_) {
    if (!source.is_mostly_garbage()) return;
    Target target = make_target(source.entry(source.size() - 1).indexed_at);
    Compaction compaction(source, *target.contents);
    successor_.emplace(Successor{std::move(target), std::move(compaction), source.size()});
  }
  auto& [target, compaction, next_changed] = *successor_;
  if (!compaction.advance(turn) || !finish_document(target, turn)) return;
  const auto snapshot = store().snapshot();
  while (next_changed < source.size()) {
    if (turn.is_over()) return;
    const DocumentId id = next_changed++;
    const std::string& name = source.entry(id).name;
    turn.spend(cost::lookup);
    if (source.names().find(name) == id && !index_again(target, name, *snapshot, turn)) return;
  }
  // A document that is half indexed must start again. If the build met it, it is not pending yet.
  if (current_.indexer.is_busy()) {
    pending_.upsert(current_.indexer.name(), [&](std::string_view, const store::Revision* changed) {
      return std::optional(changed != nullptr ? *changed : snapshot->revision());
    });
  }
  {
    const std::scoped_lock lock(replacing_);
    std::swap(current_, target);
  }
  successor_.reset();
  turn.end();
}

bool TextIndex::free_unused() {
  std::unique_lock lock(unused_->mutex);
  if (unused_->indexes.empty()) return false;
  std::unique_ptr<InvertedIndex> unused = std::move(unused_->indexes.back());
  unused_->indexes.pop_back();
  lock.unlock();
  if (unused->shrink()) {
    lock.lock();
    unused_->indexes.push_back(std::move(unused));
  } else {
    --inverted_indexes_;
  }
  return true;
}

bool TextIndex::shrink() {
  const std::scoped_lock lock(writing_, replacing_);
  charge(0);
  successor_.reset();
  current_.contents.reset();
  return free_unused() || pending_.remove_first(pending_frees_per_slice);
}

}  // namespace owl::queries
