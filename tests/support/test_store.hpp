#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "storage/store/store.hpp"
#include "tests/support/manual_clock.hpp"
#include "tests/support/remembered_texts.hpp"

namespace owl::testing {

// A collection's text. Each item is a field, or an index as a JSON object.
inline std::string with_indexes(const std::vector<std::string>& indexes) {
  std::string text;
  for (const std::string& index : indexes)
    text.append(text.empty() ? "[" : ",") += index.starts_with('{') ? index : '"' + index + '"';
  return text.empty() ? text : text + ']';
}

inline store::Path path(std::string_view text) {
  return *store::Path::parse(text);
}

// Creates or overwrites, as a PUT does.
inline Status put(store::Draft& draft, const store::Path& target, std::string_view text) {
  if (const store::HeaderRef current = draft.read(target)) {
    draft.update(target, *current, text, "alice");
  } else if (target.is_database() || draft.read(target.parent())) {
    draft.create(target, text, "alice");
  } else {
    return store::missing(target.parent());
  }
  return {};
}

inline Status put_many(store::Draft& draft, const store::Path& collection, std::size_t count,
                       std::string_view text) {
  Status status;
  for (std::size_t i = 0; status && i < count; ++i)
    status = put(draft, collection.child(std::to_string(i)), text);
  return status;
}

inline Status erase(store::Draft& draft, const store::Path& target) {
  if (!draft.read(target)) return store::missing(target);
  draft.erase(target, "alice");
  return {};
}

// The text of every resource, by key.
using Contents = std::map<std::string, std::string>;

inline Contents contents(const store::Snapshot& snapshot, const store::Path& parent = {}) {
  Contents found;
  const Status scanned = snapshot.scan(parent, {}, [&](std::string_view name, const auto& version) {
    const store::Path child = parent.child(name);
    const Result<store::VersionRef> text = snapshot.load(child, &version, store::Use::scan);
    found[child.key()] = text ? (*text)->text() : text.error().message;
    found.merge(contents(snapshot, child));
    return true;
  });
  return scanned ? found : Contents{{"error", scanned.error().message}};
}

// A store whose publisher is the test.
class TestStore : public store::Store {
 public:
  explicit TestStore(const Clock& clock, const store::Limits& limits = {}) : Store(clock, limits) {}

  // From now on it drops texts as if it had a directory. Commits must go through `publish_all`.
  void limit_cache(std::size_t bytes) {
    texts().set_capacity(bytes);
    texts().set_source(&remembered_.emplace());
  }

  store::Receipt put(std::string_view target, std::string_view text = {}) {
    return write([&](store::Draft& draft) { return testing::put(draft, path(target), text); });
  }
  // One commit of `count` documents, named by number.
  store::Receipt put_many(std::string_view collection, std::size_t count, std::string_view text) {
    return write([&](store::Draft& draft) {
      return testing::put_many(draft, path(collection), count, text);
    });
  }
  store::Receipt erase(std::string_view target) {
    return write([&](store::Draft& draft) { return testing::erase(draft, path(target)); });
  }

  store::Batch publish_all() {
    store::Batch batch = pending();
    if (remembered_) remembered_->remember(batch);
    if (!batch.empty()) publish(batch.back()->revision);
    return batch;
  }

  // Aborts what is pending, and ends the rollback, so that the next draft is prepared only once.
  void abort_all(const Error& cause = {Errc::storage_refused, "The disk is full"}) {
    abort_pending(cause, store::newest);
    last_pending();  // Like a write, it first finishes the rollback.
  }

  // One call of `reclaim` ends after a time, so how far it gets depends on the machine.
  void reclaim_all() {
    while (reclaim()) {
    }
  }

  // Publishes all that is pending, and frees all that can be.
  store::Batch settle() {
    store::Batch batch = publish_all();
    reclaim_all();
    return batch;
  }

  std::string text_at(std::string_view target) const {
    const Result<Loaded> loaded = load(path(target));
    if (!loaded) return loaded.error().message;
    return loaded->version ? std::string(loaded->version->text()) : "absent";
  }

 private:
  std::optional<RememberedTexts> remembered_;
};

}  // namespace owl::testing
