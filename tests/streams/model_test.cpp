// Compares live queries with a plain model, while the loop and the workers run in a random order.

#include <algorithm>
#include <random>

#include <fmt/core.h>

#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

struct ModelRow {
  std::string name;
  int group = 0;
  int rank = 0;
  int version = 0;
};
using ModelRows = std::vector<ModelRow>;

struct ModelQuery {
  queries::QueryText text;
  bool (*matches)(const ModelRow&);
  int direction = 0;  // Of the sort by rank.
  std::size_t limit = SIZE_MAX;
};

const std::vector<ModelQuery> model_queries{
    {{.sort = "rank", .limit = "1"}, [](const ModelRow&) { return true; }, 1, 1},
    {{.filter = R"({"group":{"$ne":0}})", .sort = "rank", .limit = "4"},
     [](const ModelRow& row) { return row.group != 0; },
     1,
     4},
    {{.filter = R"({"group":{"$in":[0,1]}})", .sort = "-rank", .limit = "3"},
     [](const ModelRow& row) { return row.group < 2; },
     -1,
     3},
    {{.limit = "2"}, [](const ModelRow&) { return true; }, 0, 2},
    {{.filter = R"({"group":1})"}, [](const ModelRow& row) { return row.group == 1; }},
    {{.filter = R"({"rank":{"$lt":9}})"}, [](const ModelRow& row) { return row.rank < 9; }},
};

// A watcher, and the events that it should get.
struct ModelWatcher {
  const ModelQuery* query;
  const Received* received;
  ModelRows shown;
  Lines expected;
};

class Model {
 public:
  explicit Model(unsigned seed) : random_(seed) {
    commit([&](store::Draft& draft) {
      for (int n = 0; n < 130; ++n) put(draft, std::to_string(n));
    });
  }

  void step() {
    if (below(12) == 0) join();
    if (below(10) == 0) rig_.tick = std::chrono::microseconds(below(2) * 2000);
    if (below(10) == 0) rig_.over_quota = {std::to_string(below(3))};
    write();
    if (below(2) == 0) rig_.publish();
    if (below(2) == 0) rig_.topic.run();
    if (below(3) == 0 && !rig_.jobs.empty()) rig_.run_job(below(rig_.jobs.size()));
  }

  void join_all() {
    for (const ModelQuery& query : model_queries) join(query);
  }

  void check() {
    rig_.tick = {};
    rig_.settle();
    for (const ModelWatcher& watcher : watchers_) {
      EXPECT_EQ(watcher.received->ending, "");
      EXPECT_EQ(watcher.received->events(), watcher.expected)
          << "query " << watcher.query - model_queries.data();
    }
  }

 private:
  std::size_t below(std::size_t bound) { return random_() % bound; }

  void join() { join(model_queries[below(model_queries.size())]); }
  void join(const ModelQuery& query) {
    const Received& received = rig_.join(view_of(query.text), std::to_string(below(3)));
    watchers_.push_back({&query, &received, result_of(query)});
  }

  ModelRows result_of(const ModelQuery& query) const {
    std::multimap<int, const ModelRow*> sorted;  // Equal ranks stay in order of name.
    for (const auto& [name, row] : rows_) {
      if (query.matches(row)) sorted.emplace(row.rank * query.direction, &row);
    }
    ModelRows result;
    for (auto at = sorted.begin(); at != sorted.end() && result.size() < query.limit; ++at)
      result.push_back(*at->second);
    return result;
  }

  void write() {
    // Deleting a window's first row again and again uses up its spare rows.
    commit([&](store::Draft& draft) {
      std::set<std::string> written;
      for (std::size_t count = 1 + below(4); count > 0; --count) {
        const ModelRows first = result_of(model_queries.front());
        const bool erases = !first.empty() && below(3) > 0;
        const std::string name = erases ? first.front().name : std::to_string(below(200));
        if (!written.insert(name).second) continue;
        if (erases) {
          erase(draft, name);
        } else {
          put(draft, name);
        }
      }
    });
  }

  void put(store::Draft& draft, const std::string& name) {
    const ModelRow& row =
        rows_[name] = {name, static_cast<int>(below(3)), static_cast<int>(below(50)), ++versions_};
    changed_.push_back(name);
    EXPECT_TRUE(testing::put(draft, testing::path("/db/" + name),
                             fmt::format(R"({{"group":{},"rank":{}}})", row.group, row.rank)));
  }

  void erase(store::Draft& draft, const std::string& name) {
    rows_.erase(name);
    changed_.push_back(name);
    EXPECT_TRUE(testing::erase(draft, testing::path("/db/" + name)));
  }

  void commit(const std::function<void(store::Draft&)>& fill) {
    changed_.clear();
    rig_.store.write([&](store::Draft& draft) {
      fill(draft);
      return Status();
    });
    std::map<const ModelQuery*, ModelRows> results;
    for (const ModelQuery& query : model_queries) results[&query] = result_of(query);
    for (ModelWatcher& watcher : watchers_) expect(watcher, results[watcher.query]);
  }

  // A window sends its deletes and then its updates, each in its own order. Any other view follows
  // the order of the changes.
  void expect(ModelWatcher& watcher, const ModelRows& now) const {
    const auto has = [](const ModelRows& rows, const auto& value, auto member) {
      return std::ranges::find(rows, value, member) != rows.end();
    };
    if (watcher.query->text.limit.empty()) {
      for (const std::string& name : changed_) {
        if (has(now, name, &ModelRow::name)) {
          watcher.expected.push_back("update /" + name);
        } else if (has(watcher.shown, name, &ModelRow::name)) {
          watcher.expected.push_back("delete /" + name);
        }
      }
    } else {
      for (const ModelRow& row : watcher.shown) {
        if (!has(now, row.name, &ModelRow::name)) watcher.expected.push_back("delete /" + row.name);
      }
      for (const ModelRow& row : now) {
        if (!has(watcher.shown, row.version, &ModelRow::version))
          watcher.expected.push_back("update /" + row.name);
      }
    }
    watcher.shown = now;
  }

  std::mt19937 random_;
  Rig rig_;
  std::map<std::string, ModelRow> rows_;
  Lines changed_;  // By the last commit.
  int versions_ = 0;
  std::vector<ModelWatcher> watchers_;
};

TEST(LiveQueries, SendExactlyWhatAPlainModelDoes) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    Model model(seed);
    model.join_all();
    for (int step = 0; step < 100; ++step) model.step();
    model.check();
  }
}

}  // namespace
}  // namespace owl::streams
