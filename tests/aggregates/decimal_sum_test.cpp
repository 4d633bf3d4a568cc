#include "engine/aggregates/decimal_sum.hpp"

#include <random>
#include <vector>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "document/json/arithmetic.hpp"

namespace owl::aggregates {
namespace {

std::string sum_and_average(const DecimalSum& sum) {
  std::string out;
  sum.append_sum(out);
  sum.append_average(out += ' ');
  return out;
}

TEST(DecimalSum, IsExact) {
  const std::pair<std::vector<std::string>, std::string> cases[] = {
      {{}, "0 null"},
      {{"0.1", "0.2"}, "0.3 0.15"},
      {{"1.50", "1.5", "-0", "0e999999"}, "3 0.75"},
      {{"-1", "0.25"}, "-0.75 -0.375"},
      {{"1e-9", "-1E-9"}, "0 0"},
      {{"999999999", "999999999", "2"}, "2000000000 666666666.6666666666666666666666667"},
      {{"9007199254740993", "9007199254740993"}, "18014398509481986 9007199254740993"},
      {{"1e30", "1", "-1e30"}, "1 0." + std::string(34, '3')},
      {{"1e308", "1e308"}, "2e308 1e308"},
      {{"5e-324"}, "5e-324 5e-324"},
      {{"9e449", "9e449"}, "1.8e450 9e449"},
      {{"1e-450", "0"}, "1e-450 5e-451"},
      {{"1e450", "1"}, "null null"},
      {{"1e-451"}, "null null"},
  };
  for (const auto& [numbers, expected] : cases) {
    DecimalSum sum;
    for (const std::string& number : numbers) sum.add(number, 1);
    EXPECT_EQ(sum_and_average(sum), expected);
  }
}

TEST(DecimalSum, RoundsAnAverageHalfToEven) {
  const std::string ones(33, '1');
  const std::pair<std::string, std::string> cases[] = {
      {ones + "2.5", ones + '2'},
      {ones + "3.5", ones + '4'},
      {ones + "2.5000001", ones + '3'},
      {'-' + std::string(34, '9') + ".5", "-1" + std::string(34, '0')},
  };
  for (const auto& [number, expected] : cases) {
    DecimalSum sum;
    sum.add(number, 1);
    EXPECT_EQ(sum_and_average(sum), fmt::format("{} {}", number, expected));
  }
}

TEST(DecimalSum, RecoversWhenANumberOutOfRangeIsRemoved) {
  DecimalSum sum;
  sum.add("1e999999", 1);
  sum.add("2.5", 1);
  EXPECT_EQ(sum.heap_bytes(), 0U);
  sum.add("1e999999", -1);
  EXPECT_EQ(sum_and_average(sum), "2.5 2.5");
}

TEST(DecimalSum, AgreesWithAddingOneNumberAtATime) {
  std::mt19937_64 random(19);
  for (int round = 0; round < 200; ++round) {
    DecimalSum sum;
    json::Number expected("0");
    for (int count = 0; count < 8; ++count) {
      const std::uint64_t whole = random();
      const std::string number =
          fmt::format("{}{}.{}e{}", random() % 2 == 0 ? "-" : "", whole >> (random() % 64),
                      random() % 1000, static_cast<int>(random() % 60) - 30);
      sum.add(number, 1);
      if (random() % 4 == 0) {
        sum.add(number, -1);
      } else {
        expected = *json::add(expected, json::Number(number));
      }
    }
    std::string printed;
    sum.append_sum(printed);
    ASSERT_TRUE(json::Number(printed) == expected) << printed << " is not " << expected.text();
  }
}

}  // namespace
}  // namespace owl::aggregates
