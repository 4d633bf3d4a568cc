#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>

#include <gtest/gtest.h>

#include "document/json/parse.hpp"
#include "engine/operations/executor.hpp"
#include "storage/journal/memory_journal.hpp"
#include "tests/support/test_rules.hpp"
#include "tests/support/test_store.hpp"

namespace owl::ops {

// A database `/db/` whose documents may have only a number in `n`. The test is its publisher.
class Operations : public ::testing::Test {
 public:
  Operations() { run(make(Verb::put, "/db/")); }

  Operation make(Verb verb, std::string_view path, std::string body = {},
                 const std::string& user = "alice") const {
    return {.verb = verb,
            .path = testing::path(path),
            .user = user,
            .authorizer = testing::authorizer_of(store, user),
            .selection = std::make_shared<Selection>(),
            .body = {.bytes = std::move(body)},
            .media_type = "application/merge-patch+json"};
  }

  // Carries an operation out to its end, as a resolver and the pipeline would.
  Result<Outcome> run(const Operation& operation) {
    Result<Outcome> outcome = execute(operation, context).result;
    publish();
    while (outcome && std::holds_alternative<Unfinished>(*outcome)) {
      const Unfinished rest = std::get<Unfinished>(std::move(*outcome));
      outcome = rest.resume();
      publish();
    }
    return outcome;
  }

  // It throws unless the operation succeeds with this kind of outcome.
  template <class Kind>
  Kind run_for(const Operation& operation) {
    Result<Outcome> outcome = run(operation);
    if (!outcome) throw std::runtime_error(outcome.error().message);
    return std::get<Kind>(std::move(*outcome));
  }

  Error refusal_of(const Operation& operation) {
    const store::Revision before = store.visible_revision();
    const Result<Outcome> outcome = run(operation);
    EXPECT_EQ(store.visible_revision(), before);
    return outcome ? Error{Errc::unsupported, "It was not refused"} : outcome.error();
  }

  void publish() {
    if (const store::Batch batch = store.pending(); !batch.empty()) {
      EXPECT_TRUE(journal.append(batch));
      indexes.enter(batch);
      store.publish_all();
    }
    while (indexes.work()) {
    }
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
  journal::MemoryJournal journal{store.visible_revision()};
  queries::Indexes indexes{store};
  Context context{
      store,
      indexes,
      journal,
      clock,
      {*schema::Schema::compile(*json::parse(R"({"properties":{"n":{"type":"number"}}})")),
       4 << 20}};
};

}  // namespace owl::ops
