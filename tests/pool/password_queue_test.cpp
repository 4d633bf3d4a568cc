#include "actors/password_queue.hpp"

#include <string>
#include <vector>

#include <gmock/gmock.h>

namespace owl::actors {
namespace {

TEST(PasswordQueue, AFloodFromOneAddressNeitherShutsOutNorHoldsUpAnother) {
  PasswordQueue queue(4);
  std::vector<std::string> started;
  std::vector<std::string> refused;
  for (const std::string job : {"a1", "a2", "a3", "a4", "a5", "b1"}) {
    queue.push(job.substr(0, 1),
               {[&, job] { started.push_back(job); }, [&, job] { refused.push_back(job); }});
  }
  for (int running = 0; running < 4; ++running) queue.finish();
  EXPECT_THAT(refused, ::testing::ElementsAre("a5", "a4"));
  EXPECT_THAT(started, ::testing::ElementsAre("a1", "a2", "b1", "a3"));
}

}  // namespace
}  // namespace owl::actors
