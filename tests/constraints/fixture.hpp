#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "engine/constraints/write_check.hpp"
#include "tests/operations/fixture.hpp"

namespace owl::constraints {

inline constexpr std::string_view unique_k = R"({"fields":["k"],"unique":true})";

inline store::IndexSpec spec_of(std::string_view text) {
  return *store::IndexSpec::parse(*json::parse(text));
}

inline std::string keyed(int key) {
  return R"({"k":)" + std::to_string(key) + '}';
}

inline bool is_duplicate(const Status& status) {
  return !status && status.error().reason == Reason::duplicate_key;
}

// The database /db/, with writes that are checked but stay pending until the test publishes them.
class UniqueFixture : public ops::Operations {
 public:
  using Hook = std::function<void(int attempt)>;

  // `meanwhile` runs between the check of each attempt and its validation.
  store::Prepare checked(store::Prepare prepare, Hook meanwhile = {}) {
    return [this, prepare = std::move(prepare), meanwhile = std::move(meanwhile),
            attempt = 0](store::Draft& draft) mutable {
      draft.read(definitions::row_of("db"));
      Status status = prepare(draft);
      if (status) status = check_unique(draft, store, indexes);
      if (status) indexes.prepare(draft);
      if (meanwhile) meanwhile(++attempt);
      return status;
    };
  }

  static store::Prepare putting(std::string_view target, std::string text) {
    return [path = testing::path(target), text = std::move(text)](store::Draft& draft) {
      return testing::put(draft, path, text);
    };
  }

  Status put(std::string_view target, std::string text, Hook meanwhile = {}) {
    return store.write(checked(putting(target, std::move(text)), std::move(meanwhile))).status;
  }

  Status put_on_loop(std::string_view target, std::string text) {
    const RequestContext::Scope loop(RequestContext::current(), Blocking::forbidden);
    const std::optional<store::Receipt> receipt =
        store.try_write(checked(putting(target, std::move(text))));
    return receipt ? receipt->status : would_block();
  }

  ops::Operation adding(std::string_view index = unique_k, std::string_view to = "/db/") const {
    ops::Operation operation = make(ops::Verb::add_index, to);
    operation.index = spec_of(index);
    return operation;
  }

  void add_index(std::string_view index = unique_k, std::string_view to = "/db/") {
    run_for<ops::IndexAdded>(adding(index, to));
  }

  ops::DefinitionChecked define(std::string text) {
    return run_for<ops::DefinitionChecked>(
        make(ops::Verb::put_definition, "/db/", std::move(text)));
  }

  void publish_and_reclaim() {
    publish();
    while (store.reclaim() || indexes.work()) {
    }
  }

  void abort_pending() {
    store.abort_all();
    store.reclaim_all();
  }
};

}  // namespace owl::constraints
