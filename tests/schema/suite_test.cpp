// The official JSON Schema Test Suite, run through the same Schema that the server uses.

#include <filesystem>
#include <iostream>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "document/json/file.hpp"
#include "document/json/pointer.hpp"
#include "document/schema/schema.hpp"

namespace owl::schema {
namespace {

namespace fs = std::filesystem;

fs::path suite_directory() {
  return fs::path(OWLDB_SOURCE_DIR) / "../shared/data/json-schema-test-suite";
}

struct Tally {
  std::size_t cases = 0;
  std::vector<std::string> failures;
};

const json::Value& field(const json::Value& object, std::string_view key) {
  return *json::find_child(object, key);
}

void run_group(const json::Value& group, const fs::path& file, const Options& options,
               Tally& tally) {
  const Result<Schema> schema = Schema::compile(field(group, "schema"), options);
  for (const json::Value& test : *field(group, "tests").as<json::Array>()) {
    ++tally.cases;
    const Status verdict = schema ? schema->validate(field(test, "data")) : schema.error();
    if (schema && json::Value(verdict.has_value()) == field(test, "valid")) continue;
    tally.failures.push_back(file.filename().string() + ": " +
                             *field(group, "description").as<std::string>() + ": " +
                             *field(test, "description").as<std::string>() + ": " +
                             (verdict ? "accepted" : verdict.error().message));
  }
}

Tally run_directory(const fs::path& directory, const Options& options) {
  Tally tally;
  for (const fs::directory_entry& entry : fs::directory_iterator(directory)) {
    if (!entry.is_regular_file()) continue;
    const Result<json::Value> groups = json::read_file(entry.path());
    if (!groups) {
      tally.failures.push_back(groups.error().message);
      continue;
    }
    for (const json::Value& group : *groups->as<json::Array>())
      run_group(group, entry.path(), options, tally);
  }
  return tally;
}

struct DraftFolder {
  const char* name;
  Draft draft;
  std::size_t required_cases;
  // Floors, so that what passes today goes on passing.
  std::size_t optional_passes;
  std::size_t format_passes;
};

std::ostream& operator<<(std::ostream& out, const DraftFolder& folder) {
  return out << folder.name;
}

class OfficialSuite : public testing::TestWithParam<DraftFolder> {
 protected:
  void SetUp() override {
    if (!fs::exists(suite_directory()))
      GTEST_SKIP() << "The JSON Schema Test Suite is not at " << suite_directory();
  }

  static Tally run(const fs::path& below, std::optional<bool> assert_format) {
    return run_directory(
        suite_directory() / "tests" / GetParam().name / below,
        {.directories = {{"http://localhost:1234/", suite_directory() / "remotes"}},
         .assert_format = assert_format,
         .default_draft = GetParam().draft});
  }

  static void report(std::string_view kind, const Tally& tally, std::size_t floor) {
    const std::size_t passes = tally.cases - tally.failures.size();
    std::cout << GetParam() << ": " << passes << " of " << tally.cases << ' ' << kind << " pass\n";
    EXPECT_GE(passes, floor) << testing::PrintToString(tally.failures);
  }
};

TEST_P(OfficialSuite, EveryRequiredCasePasses) {
  const Tally tally = run("", std::nullopt);
  EXPECT_EQ(tally.cases, GetParam().required_cases);
  for (const std::string& failure : tally.failures) ADD_FAILURE() << failure;
}

TEST_P(OfficialSuite, OptionalCasesAreCounted) {
  report("optional cases", run("optional", std::nullopt), GetParam().optional_passes);
  report("format cases", run("optional/format", true), GetParam().format_passes);
}

INSTANTIATE_TEST_SUITE_P(
    Drafts, OfficialSuite,
    testing::Values(DraftFolder{"draft4", Draft::v4, 618, 99, 219},
                    DraftFolder{"draft7", Draft::v7, 927, 114, 578},
                    DraftFolder{"draft2019-09", Draft::v2019_09, 1259, 158, 659},
                    DraftFolder{"draft2020-12", Draft::v2020_12, 1299, 162, 666}));

}  // namespace
}  // namespace owl::schema
