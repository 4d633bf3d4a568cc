#pragma once

#include <map>
#include <string>
#include <string_view>

#include "storage/store/store.hpp"
#include "tests/support/manual_clock.hpp"

namespace owl::testing {

inline store::Path path(std::string_view text) {
  return *store::Path::parse(text);
}

// Creates or overwrites, as a PUT does.
inline Status put(store::Draft& draft, const store::Path& target, std::string_view text) {
  if (const store::VersionRef current = draft.read(target)) {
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
    found[child.key()] = version.text();
    found.merge(contents(snapshot, child));
    return true;
  });
  return scanned ? found : Contents{{"error", scanned.error().message}};
}

// A store whose publisher is the test.
class TestStore : public store::Store {
 public:
  explicit TestStore(const Clock& clock, const store::Limits& limits = {}) : Store(clock, limits) {}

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
    if (!batch.empty()) publish(batch.back()->revision);
    return batch;
  }

  // Publishes all that is pending, and frees all that can be.
  store::Batch settle() {
    store::Batch batch = publish_all();
    while (reclaim()) {
    }
    return batch;
  }

  std::string text_at(std::string_view target) const {
    const store::VersionRef version = find(path(target)).version;
    return version ? std::string(version->text()) : "absent";
  }
};

}  // namespace owl::testing
