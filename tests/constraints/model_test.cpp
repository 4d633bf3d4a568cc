// Random transactions, publications and aborts, against a plain map.

#include <cstdlib>
#include <map>
#include <random>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "tests/constraints/fixture.hpp"

namespace owl::constraints {
namespace {

// The keys of each document, by its team and its name.
using KeyModel = std::map<std::pair<int, int>, std::vector<int>>;

bool has_duplicate(const KeyModel& model, bool is_across) {
  std::set<std::pair<int, int>> taken;
  for (const auto& [document, keys] : model) {
    for (const int key : std::set(keys.begin(), keys.end())) {
      if (!taken.emplace(is_across ? 0 : document.first, key).second) return true;
    }
  }
  return false;
}

class UniqueModel : public UniqueFixture, public ::testing::WithParamInterface<bool> {
 public:
  static constexpr int teams = 3;

  static Status found_team(store::Draft& draft, int team) {
    const store::Path top = testing::path(fmt::format("/db/t{}", team));
    if (draft.read(top)) draft.erase(top, "alice");
    const Status made = testing::put(draft, top, "{}");
    return made ? testing::put(draft, top.child("c"), "") : made;
  }

  int below(int limit) { return std::uniform_int_distribution(0, limit - 1)(random); }

  // Applies a random step to the model, and returns the same for a draft.
  store::Prepare draw_step(KeyModel& model) {
    const std::pair document(below(teams), below(5));
    const std::string target = fmt::format("/db/t{}/c/d{}", document.first, document.second);
    if (below(30) == 0) {
      std::erase_if(model, [&](const auto& each) { return each.first.first == document.first; });
      return [=](store::Draft& draft) { return found_team(draft, document.first); };
    }
    if (below(4) == 0 && model.erase(document) > 0)
      return [=](store::Draft& draft) { return testing::erase(draft, testing::path(target)); };
    std::vector<int>& keys = model[document] = std::vector<int>(below(3));
    for (int& key : keys) key = below(GetParam() ? 24 : 8);
    return putting(target,
                   keys.empty() ? "{}" : fmt::format(R"({{"k":[{}]}})", fmt::join(keys, ",")));
  }

  // Returns whether it was accepted.
  bool transact(KeyModel& model) {
    KeyModel after = model;
    std::vector<store::Prepare> steps(1 + below(3));
    for (store::Prepare& step : steps) step = draw_step(after);
    const auto all = [&](store::Draft& draft) {
      for (const store::Prepare& step : steps) EXPECT_TRUE(step(draft));
      return Status();
    };
    const Status status = store.write(checked(all)).status;
    EXPECT_EQ(is_duplicate(status), has_duplicate(after, GetParam()));
    if (status) model = std::move(after);
    return status.has_value();
  }

  std::mt19937 random;
};

TEST_P(UniqueModel, RefusesExactlyTheTransactionsThatLeaveADuplicate) {
  store.limit_cache(1);
  for (int team = 0; team < teams; ++team)
    store.write([&](store::Draft& draft) { return found_team(draft, team); });
  define(fmt::format(
      R"({{"indexes":[{{"match":"/*/c/","fields":["-k"],"unique":true,"across":{}}}]}})",
      GetParam()));

  const char* seeds = std::getenv("TEST_SEEDS");  // NOLINT(concurrency-mt-unsafe)
  const int rounds = 1500 * (seeds != nullptr ? std::stoi(seeds) : 1);
  KeyModel newest;
  KeyModel published;
  int accepted = 0;
  for (int round = 0; round < rounds && !HasFailure(); ++round) {
    accepted += transact(newest);
    if (const int event = below(20); event == 0) {
      abort_pending();
      newest = published;
    } else if (event < 5) {
      indexes.enter(store.pending());
      store.publish_all();
      published = newest;
    } else if (event < 8) {
      store.reclaim();
      indexes.work();
    }
  }
  EXPECT_GT(accepted, rounds / 5);
  EXPECT_LT(accepted, rounds * 4 / 5);
}

INSTANTIATE_TEST_SUITE_P(Across, UniqueModel, ::testing::Bool());

}  // namespace
}  // namespace owl::constraints
