// Writers, the publisher and maintenance, each on a thread of its own.

#include "tests/support/threads.hpp"

#include <atomic>
#include <random>
#include <set>
#include <string>
#include <thread>

#include "tests/constraints/fixture.hpp"

namespace owl::constraints {
namespace {

class UniqueThreads : public UniqueFixture {
 public:
  static constexpr int writers = 4;

  // Runs `work` on each writer's thread. Every commit is published in the end.
  void race(const std::function<void(int)>& work) {
    {
      const std::jthread publisher([&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          publish_next();
          std::this_thread::yield();
        }
      });
      const std::jthread maintenance([&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          store.reclaim();
          indexes.work();
          std::this_thread::yield();
        }
      });
      testing::in_parallel(writers, work);
    }
    publish_next();
  }

  // It checks the state after each commit at which the database has an index.
  void publish_next() {
    for (const store::CommitRef& commit : store.pending()) {
      indexes.enter({commit});
      store.publish(commit->revision);
      if (indexes.of(testing::path("/db/")).empty()) continue;
      std::set<std::string> texts;
      for (const auto& [key, text] : testing::contents(*store.snapshot(), testing::path("/db/")))
        EXPECT_TRUE(texts.insert(text).second) << key << " repeats " << text;
    }
  }
};

TEST_F(UniqueThreads, EachKeyHasOneWinner) {
  add_index();
  constexpr int keys = 100;
  std::atomic<int> wins = 0;
  race([&](int writer) {
    for (int key = 0; key < keys; ++key) {
      const Status status = put("/db/" + std::to_string(key * writers + writer), keyed(key));
      EXPECT_TRUE(status || is_duplicate(status));
      wins += status.has_value();
    }
  });
  EXPECT_EQ(wins, keys);
}

TEST_F(UniqueThreads, NoDuplicateSlipsInWhileAnIndexComesAndGoes) {
  std::atomic<int> made = 0;
  const auto come_and_go = [&] {
    const ops::Provisional added = ops::execute(adding(), context);
    if (!added.result) return;
    EXPECT_TRUE(store.await(added.receipt.revision));
    ops::Operation drop = adding();
    drop.verb = ops::Verb::drop_index;
    EXPECT_TRUE(ops::execute(drop, context).result);
    ++made;
  };
  race([&](int writer) {
    std::mt19937 random(writer);
    while (made < 15) {
      if (writer == 0) {
        come_and_go();
      } else {
        put("/db/" + std::to_string(writer), keyed(static_cast<int>(random() % 8)));
        store.await(store.visible_revision() + 1);
      }
    }
  });
}

}  // namespace
}  // namespace owl::constraints
