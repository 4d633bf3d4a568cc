#include <gtest/gtest.h>

#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

TEST(Seeds, KeepEveryProperty) {
  for (const Target& target : targets) {
    for (const std::string& seed : target.seeds())
      EXPECT_NO_THROW(target.run(seed)) << target.name << ": " << testing::PrintToString(seed);
  }
}

// A target whose parser took none of its seeds would check next to nothing.
TEST(Seeds, AreSomeTakenAndSomeRefused) {
  for (const Target& target : targets) {
    const std::vector<std::string> seeds = target.seeds();
    std::size_t taken = 0;
    for (const std::string& seed : seeds) taken += target.run(seed) ? 1 : 0;
    EXPECT_GT(taken, seeds.size() / 4) << target.name;
    EXPECT_LT(taken, seeds.size()) << target.name;
  }
}

}  // namespace
}  // namespace owl::fuzz
