#include "index/skip_list.hpp"

#include <atomic>
#include <latch>
#include <map>
#include <memory>
#include <random>
#include <string>

#include <gtest/gtest.h>

#include "tests/support/threads.hpp"

namespace owl::index {
namespace {

static_assert(OrderedIndex<SkipList<int, std::string>>);
static_assert(OrderedIndex<SkipList<std::string, int>>);

template <class List>
void put(List& list, typename List::KeyView key, const typename List::Value& value) {
  list.upsert(key,
              [&](const auto& /*key*/, const auto* /*current*/) { return std::optional(value); });
}

// Applies seeded random operations to a list and to a std::map, and compares every result.
template <class Key, class Value>
void check_against_model(Key (*make_key)(unsigned), Value (*make_value)(unsigned)) {
  SkipList<Key, Value> list;
  std::map<Key, Value> model;
  std::minstd_rand random(7);
  const auto next = [&](unsigned bound) { return static_cast<unsigned>(random() % bound); };

  for (int step = 0; step < 20'000; ++step) {
    const Key key = make_key(next(500));
    const auto found = model.find(key);
    const std::optional<Value> before =
        found == model.end() ? std::nullopt : std::optional(found->second);
    const unsigned choice = next(10);
    if (choice < 5) {
      auto value = choice == 0 ? std::nullopt : std::optional(make_value(next(1000)));
      const Upserted result = list.upsert(key, [&](const auto& seen_key, const Value* current) {
        EXPECT_EQ(seen_key, key);
        EXPECT_EQ(current ? std::optional(*current) : std::nullopt, before);
        return value;
      });
      const Upserted stored = before ? Upserted::updated : Upserted::inserted;
      ASSERT_EQ(result, value ? stored : Upserted::refused);
      if (value) model[key] = *value;
    } else if (choice < 7) {
      ASSERT_EQ(list.remove(key), before);
      model.erase(key);
    } else if (choice < 9) {
      ASSERT_EQ(list.find(key), before);
    } else {
      const Key high = make_key(next(500));
      std::vector<std::pair<Key, Value>> expected;
      if (key <= high) expected.assign(model.lower_bound(key), model.upper_bound(high));
      ASSERT_EQ(list.query({}, key, high), expected);
      const auto bound = model.lower_bound(key);
      ASSERT_EQ(list.key_before(key),
                bound == model.begin() ? std::nullopt : std::optional(std::prev(bound)->first));
    }
  }
}

int as_int(unsigned number) {
  return static_cast<int>(number) - 250;
}

// Of several lengths, the empty one too, and with bytes above 127.
std::string as_text(unsigned number) {
  std::string text;
  for (; number > 0; number /= 3) text += "a\xC3z"[number % 3];
  return text;
}

TEST(SkipList, MatchesAModelWithInlineKeysAndValues) {
  check_against_model(as_text, as_int);
}

TEST(SkipList, MatchesAModelWithBoxedValues) {
  check_against_model(as_int, as_text);
}

TEST(SkipList, RemoveIfLeavesAKeyThatFailsTheCondition) {
  SkipList<int, int> list;
  put(list, 1, 10);
  EXPECT_EQ(list.remove_if(1, [](int value) { return value == 11; }), std::nullopt);
  EXPECT_EQ(list.remove_if(1, [](int value) { return value == 10; }), 10);
  EXPECT_EQ(list.find(1), std::nullopt);
}

TEST(SkipList, RemoveFirstTakesTheLeastKeys) {
  SkipList<int, int> list;
  for (const int key : {3, 1, 2}) put(list, key, key);
  EXPECT_TRUE(list.remove_first(2));
  EXPECT_EQ(list.query({}, 0, 9), (std::vector<std::pair<int, int>>{{3, 3}}));
  EXPECT_FALSE(list.remove_first(2));
  EXPECT_EQ(list.find(3), std::nullopt);
}

TEST(SkipList, ProbesFindWhatSingleSearchesDo) {
  using List = SkipList<std::string, int>;
  List even;
  List small;
  std::vector<std::string> keys;
  for (int number = 0; number < 2000; ++number) {
    keys.push_back(std::to_string(number));
    if (number % 2 == 0) put(even, keys.back(), number);
    if (number < 3) put(small, keys.back(), -number);
  }
  const ReadGuard guard;
  const std::array<const List*, 3> lists{&even, &small, nullptr};
  std::vector<List::Probe> probes;
  for (const std::string& key : keys) {
    for (const List* list : lists) probes.emplace_back(list, key);
  }
  List::find_all(probes);
  for (std::size_t at = 0; at < probes.size(); ++at) {
    const List* list = lists[at % 3];
    ASSERT_EQ(probes[at].found(), list ? list->find(keys[at / 3]) : std::nullopt) << at;
  }
}

TEST(SkipList, ACancelledQueryGivesNothing) {
  SkipList<int, int> list;
  put(list, 1, 1);
  const std::stop_source source;
  EXPECT_EQ(list.query(source.get_token(), 0, 9)->size(), 1U);
  source.request_stop();
  EXPECT_EQ(list.query(source.get_token(), 0, 9), std::nullopt);
}

TEST(SkipList, ConcurrentUpsertsLoseNoIncrement) {
  SkipList<int, int> list;
  testing::in_parallel(4, [&](int /*thread*/) {
    for (int step = 0; step < 10'000; ++step) {
      list.upsert(step % 10,
                  [](int, const int* count) { return std::optional(count ? *count + 1 : 1); });
    }
  });
  for (int key = 0; key < 10; ++key) EXPECT_EQ(list.find(key), 4000);
}

TEST(SkipList, AScanSeesEveryLastingKeyOnceAmongWrites) {
  SkipList<int, std::string> list;
  for (int key = 0; key < 200; key += 2) put(list, key, "lasting");
  std::atomic<bool> scanning = true;

  testing::in_parallel(4, [&](int thread) {
    std::minstd_rand random(thread + 1);
    while (thread > 0 && scanning) {
      put(list, static_cast<int>(random() % 200) | 1, "passing");
      list.remove(static_cast<int>(random() % 200) | 1);
    }
    for (int round = 0; thread == 0 && round < 1000; ++round) {
      int lasting = 0;
      int previous = -1;
      list.scan(0, [&](int key, const std::string& value) {
        EXPECT_GT(key, previous);
        previous = key;
        lasting += value == "lasting" ? 1 : 0;
        return true;
      });
      EXPECT_EQ(lasting, 100);
    }
    if (thread == 0) scanning = false;
  });
}

TEST(Positions, AnOutdatedOneIsSearchedAgain) {
  SkipList<int, int> list;
  const auto store_one = [](auto&&...) { return std::optional(1); };
  put(list, 1, 0);
  const ReadGuard guard;
  const auto of_removed = list.locate(1);
  const auto of_inserted = list.locate(2);
  list.remove(1);
  put(list, 2, 0);
  EXPECT_EQ(list.upsert(1, store_one, of_removed), Upserted::inserted);
  EXPECT_EQ(list.upsert(2, store_one, of_inserted), Upserted::updated);
  EXPECT_EQ(list.find(1), 1);
  EXPECT_EQ(list.find(2), 1);
}

TEST(Epochs, ARemovedValueOutlivesItsReadersAndNoLonger) {
  SkipList<int, std::shared_ptr<int>> list;
  auto value = std::make_shared<int>();
  const std::weak_ptr<int> watched = value;
  put(list, 1, std::exchange(value, nullptr));

  std::latch reading(1);
  std::latch may_finish(1);
  std::thread reader([&] {
    const ReadGuard guard;
    reading.count_down();
    may_finish.wait();
  });
  reading.wait();
  list.remove(1);
  collect_all();
  collect_all();
  EXPECT_FALSE(watched.expired());

  may_finish.count_down();
  reader.join();
  collect_all();
  EXPECT_TRUE(watched.expired());
}

TEST(Epochs, ALongListIsFreedInSlices) {
  const auto value = std::make_shared<int>();
  constexpr long count = 3 * WorkSlice::most_steps;
  {
    const ReadGuard guard;
    for (long i = 0; i < count; ++i) retire(new std::shared_ptr<int>(value));
  }
  EXPECT_TRUE(collect());
  EXPECT_GT(value.use_count(), count - long{WorkSlice::most_steps});
  collect_all();
  EXPECT_EQ(value.use_count(), 1);
}

TEST(Epochs, WhatAThreadLeavesBehindIsFreedByAnother) {
  auto value = std::make_shared<int>();
  const std::weak_ptr<int> watched = value;
  {
    const ReadGuard guard;
    std::thread([&] { retire(new std::shared_ptr<int>(std::move(value))); }).join();
    EXPECT_FALSE(watched.expired());
  }
  collect_all();
  EXPECT_TRUE(watched.expired());
}

}  // namespace
}  // namespace owl::index
