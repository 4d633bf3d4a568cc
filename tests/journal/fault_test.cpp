#include <algorithm>
#include <atomic>
#include <future>
#include <latch>
#include <mutex>
#include <thread>

#include <gmock/gmock.h>

#include "tests/journal/faulty_file_system.hpp"
#include "tests/journal/harness.hpp"
#include "tests/support/threads.hpp"

namespace owl::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Fault = FaultyFileSystem::Fault;

class Faults : public DiskTest {
 protected:
  Faults() { options.file_system = disk; }

  void lose_power(std::optional<Node>& node) {
    disk->cut_power_after(0);
    node.reset();
    disk->restore_power(random);
  }

  std::shared_ptr<FaultyFileSystem> disk = std::make_shared<FaultyFileSystem>();
};

// Concurrent writers, each write a pair of documents in one commit, and the power cut under them.
class PowerLoss : public Faults {
 protected:
  enum class Told : std::uint8_t { stored, refused, unknown };

  using Tally = std::map<Told, int>;

  // Returns the promises that were broken. The scheduler decides which thread a cut hits, so the
  // rounds go on past `least_rounds` until writers have been told each thing as often as `wanted`.
  std::vector<std::string> run(int least_rounds, const Tally& wanted,
                               const std::function<void()>& meddle) {
    options.write_behind_bytes = 4 << 10;
    for (int round = 0;; ++round) {
      // Every other run prunes all that it can.
      options.keep_history = round % 2 == 1 ? std::optional(0ms) : std::nullopt;
      if (round % 3 == 2) {
        disk->cut_power_after(static_cast<int>(random() % 30));
        try_open();
        disk->restore_power(random);
      }
      std::optional<Node> node;
      try {
        node.emplace(options, clock);
      } catch (const std::runtime_error& refusal) {
        return {refusal.what()};
      }
      std::vector<std::string> broken = audit(node->store);
      if (!broken.empty() || (round >= least_rounds && has_told(wanted))) return broken;
      if (round == most_rounds) return {"too few outcomes: " + ::testing::PrintToString(tally_)};
      write_until_power_fails(*node, meddle);
      lose_power(node);
    }
  }

 private:
  static constexpr int most_rounds = 200;

  bool has_told(const Tally& wanted) {
    return std::ranges::all_of(
        wanted, [this](const auto& least) { return tally_[least.first] >= least.second; });
  }

  void write_until_power_fails(Node& node, const std::function<void()>& meddle) {
    if (!node.store.find(path("/db")).version) node.store.put("/db");
    ASSERT_EQ(verdict(node.commit()), "ok");
    disk->cut_power_after(20 + static_cast<int>(random() % 500));
    std::mutex publisher;
    in_parallel(4, [&](int /*writer*/) {
      while (disk->has_power()) {
        const std::string name = std::to_string(++writes_);
        const store::Receipt receipt = node.store.write([&](store::Draft& draft) {
          const Status first = put(draft, path("/db/left" + name), name);
          return first ? put(draft, path("/db/right" + name), name) : first;
        });
        // The pause lets batches form, and the background thread have its turns.
        std::this_thread::sleep_for(node.journal->health() ? 1ms : 20ms);
        const std::scoped_lock lock(publisher);
        meddle();
        clock.advance(20ms);
        std::ignore = node.commit();
        ++tally_[told_[name] = told_by(receipt)];
      }
    });
  }

  static Told told_by(const store::Receipt& receipt) {
    const std::optional<Error> error = receipt.storage_error();
    if (!error) return Told::stored;
    return error->code == Errc::storage_refused ? Told::refused : Told::unknown;
  }

  std::vector<std::string> audit(const TestStore& store) {
    std::vector<std::string> broken;
    for (auto& [name, told] : told_) {
      const bool left = store.text_at("/db/left" + name) == name;
      const bool right = store.text_at("/db/right" + name) == name;
      if (left != right) broken.push_back("half of write " + name);
      if (told == Told::stored && !left) broken.push_back("lost write " + name);
      if (told == Told::refused && left) broken.push_back("kept refused write " + name);
      // What one recovery has shown, the next must show too.
      if (told == Told::unknown) told = left ? Told::stored : Told::refused;
    }
    return broken;
  }

  std::atomic<int> writes_ = 0;
  std::map<std::string, Told> told_;
  Tally tally_;
};

TEST_F(PowerLoss, KeepsEveryPromise) {
  EXPECT_THAT(run(12, {{Told::stored, 101}, {Told::unknown, 1}}, [] {}), IsEmpty());
}

TEST_F(PowerLoss, KeepsEveryPromiseOnAFailingDisk) {
  const auto meddle = [&] {
    if (random() % 30 != 0) return;
    disk->inject(static_cast<Fault>(1 + random() % 3), static_cast<int>(1 + random() % 2));
  };
  EXPECT_THAT(run(8, {{Told::stored, 11}, {Told::refused, 1}}, meddle), IsEmpty());
}

// The loss shows either as missing writes or, if the watermark outlasted them, as a refusal.
TEST_F(PowerLoss, IsCaughtWhenSyncsDoNothing) {
  disk->ignore_log_syncs();
  EXPECT_THAT(run(20, {}, [] {}),
              Contains(::testing::ContainsRegex("lost write|was synced up to")));
}

TEST_F(Faults, CreationSurvivesPowerLossAlongTheWay) {
  int steps = 0;
  for (bool finished = false; !finished; steps += 1 + steps / 12) {
    std::filesystem::remove_all(options.directory);
    disk->cut_power_after(steps);
    finished = try_open() == "ok";
    disk->restore_power(random);
    ASSERT_EQ(Node(options, clock).store.visible_revision(), 0) << "after step " << steps;
    disk->restore_power(random);
  }
  EXPECT_GT(steps, 20);
}

TEST_F(Faults, AFullDiskRefusesWritesUntilItHasRoom) {
  std::optional<Node> node(std::in_place, options, clock);
  node->churn(20, random, model);

  disk->inject(Fault::full_disk);
  for (int attempt = 0; attempt < 3; ++attempt) {
    random_batch(node->store, random);
    const Status refused = node->commit();
    ASSERT_EQ(verdict(refused), "Writes cannot be stored, because the disk is full");
    EXPECT_EQ(refused.error().code, Errc::storage_refused);
  }
  EXPECT_THAT(verdict(node->journal->health()), HasSubstr("the disk is full"));
  EXPECT_EQ(history_of(*node->journal, 0), model.history());

  disk->inject(Fault::none);
  ASSERT_TRUE(eventually([&] { return node->journal->health().has_value(); }));
  node->churn(5, random, model);
  lose_power(node);
  node.emplace(options, clock);
  EXPECT_EQ(history_of(*node->journal, 0), model.history());
  EXPECT_EQ(resources_of(node->store), model.resources());
}

TEST_F(Faults, AFailedSyncIsUnknownUntilTheRepairRemovesIt) {
  std::optional<Node> node(std::in_place, options, clock);
  node->churn(20, random, model);

  disk->inject(Fault::sync_error);
  random_batch(node->store, random);
  const Status unknown = node->commit();
  ASSERT_EQ(verdict(unknown),
            "The outcome of the write is unknown, because the disk failed (Input/output error)");
  EXPECT_EQ(unknown.error().code, Errc::outcome_unknown);
  EXPECT_EQ(history_of(*node->journal, 0), model.history());
  EXPECT_EQ(resources_in(options.directory), model.resources());

  disk->inject(Fault::none);
  ASSERT_TRUE(eventually([&] { return node->journal->health().has_value(); }));
  lose_power(node);
  node.emplace(options, clock);
  EXPECT_EQ(history_of(*node->journal, 0), model.history());
}

TEST_F(Faults, AServerStartsOnAFullDisk) {
  Node(options, clock).churn(20, random, model);
  disk->inject(Fault::full_disk);
  Node node(options, clock);
  EXPECT_THAT(verdict(node.journal->health()), HasSubstr("the disk is full"));
  EXPECT_EQ(resources_of(node.store), model.resources());
  EXPECT_EQ(history_of(*node.journal, 0), model.history());

  disk->inject(Fault::none);
  ASSERT_TRUE(eventually([&] { return node.journal->health().has_value(); }));
  node.churn(5, random, model);
  EXPECT_EQ(resources_in(options.directory), model.resources());
}

TEST_F(Faults, ReadersNeitherWaitForASyncNorSeeItsBatch) {
  Node node(options, clock);
  node.churn(5, random, model);
  std::latch syncing(1);
  std::latch looked(1);
  disk->before_log_sync([&] {
    syncing.count_down();
    looked.wait();
  });
  random_batch(node.store, random);
  std::future<Status> appended = std::async(std::launch::async, [&] { return node.commit(); });

  syncing.wait();
  EXPECT_EQ(history_of(*node.journal, 0), model.history());
  EXPECT_EQ(*node.journal->revision_before(clock.now() + 1), node.store.visible_revision());
  EXPECT_EQ(resources_in(options.directory), model.resources());
  looked.count_down();
  EXPECT_EQ(verdict(appended.get()), "ok");
  disk->before_log_sync(nullptr);
}

TEST_F(Faults, AGroupIsWholeOrAbsentAfterPowerLoss) {
  std::optional<Node> node(std::in_place, options, clock);
  for (int round = 0; round < 12; ++round) {
    const bool commits = round % 2 == 0;
    Model abandoned;
    ASSERT_EQ(verdict(node->journal->begin_group()), "ok");
    node->churn(10, random, commits ? model : abandoned);
    if (commits) {
      ASSERT_EQ(verdict(node->journal->commit_group()), "ok");
    }
    lose_power(node);
    node.emplace(options, clock);
    ASSERT_EQ(history_of(*node->journal, 0), model.history());
    ASSERT_EQ(resources_of(node->store), model.resources());
  }
}

TEST_F(Faults, AGroupWithAFailedAppendCannotCommit) {
  Node node(options, clock);
  node.churn(5, random, model);
  Model abandoned;
  ASSERT_EQ(verdict(node.journal->begin_group()), "ok");
  node.churn(5, random, abandoned);
  disk->inject(Fault::write_error, 1);
  random_batch(node.store, random);
  ASSERT_FALSE(node.commit());

  ASSERT_TRUE(eventually([&] { return node.journal->health().has_value(); }));
  EXPECT_THAT(verdict(node.journal->commit_group()), HasSubstr("same group failed"));
  node.journal.reset();
  EXPECT_EQ(resources_in(options.directory), model.resources());
}

}  // namespace
}  // namespace owl::testing
