#include "http/connection/body_cost.hpp"

#include <gtest/gtest.h>

#include "document/json/value.hpp"
#include "http/gzip.hpp"
#include "http/limits.hpp"

namespace owl::http {
namespace {

std::string gzipped(std::string text) {
  Request request;
  request.headers.add("Accept-Encoding", "gzip");
  Response response{.body = std::move(text)};
  gzip_if_accepted(request, response, 0);
  return response.body;
}

std::string array_of_zeros(int count) {
  std::string text = "[0";
  for (int added = 1; added < count; ++added) text += ",0";
  return text + ']';
}

TEST(BodyCost, CountsTheNodesOfTheParseTree) {
  const std::string text = array_of_zeros(1000);
  EXPECT_EQ(measure_body_cost(text, false, 1 << 20),
            least_body_cost(text.size()) + 1000 * sizeof(json::Value));
  EXPECT_EQ(measure_body_cost(R"("owl")", false, 1 << 20), least_body_cost(5));
}

TEST(BodyCost, CountsEveryGzipMemberAsItWillBeInflated) {
  const std::string text = array_of_zeros(20'000);
  const std::string twice = gzipped(text) + gzipped(text);
  EXPECT_EQ(measure_body_cost(twice, true, 1 << 20),
            twice.size() + 2 * measure_body_cost(text, false, 1 << 20));
}

TEST(BodyCost, ABodyThatWillBeRefusedCostsLittleMoreThanTheLimit) {
  std::string bomb;
  for (int member = 0; member < 100; ++member) bomb += gzipped(array_of_zeros(2000));
  EXPECT_LT(measure_body_cost(bomb, true, 16 << 10), least_body_cost(32 << 10));
  EXPECT_EQ(measure_body_cost("not gzip", true, 1 << 20), 8);
}

TEST(BodyRoom, IsTheDeclaredLengthOrGrowsInSteps) {
  constexpr std::size_t limit = 10 << 20;
  EXPECT_EQ(next_body_room(small_body_bytes, 3'000'000, limit), 3'000'000);
  EXPECT_EQ(next_body_room(small_body_bytes, std::nullopt, limit), 1 << 20);
  EXPECT_EQ(next_body_room(1 << 20, std::nullopt, limit), 4 << 20);
  EXPECT_EQ(next_body_room(4 << 20, std::nullopt, limit), limit);
}

}  // namespace
}  // namespace owl::http
