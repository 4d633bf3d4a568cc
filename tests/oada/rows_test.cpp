#include "api/oada/rows.hpp"

#include <gtest/gtest.h>

#include "storage/store/text_source.hpp"
#include "tests/support/test_store.hpp"

namespace owl::oada {
namespace {

TEST(RowsInADraft, ArePreparedAgainIfARivalHasReplacedATextThatTheyNeed) {
  testing::TestStore store{system_clock()};
  store.put("/db/");
  store.put("/db/a", "1");
  int attempts = 0;
  const store::Receipt receipt = store.Store::write([&](store::Draft& draft) {
    return with_rows(draft, [&](Rows& /*rows*/) {
      draft.read(testing::path("/db/a"));
      if (++attempts > 1) return Status();
      store.put("/db/a", "2");
      throw Interruption{store::version_gone()};
    });
  });
  EXPECT_TRUE(receipt.status);
  EXPECT_EQ(attempts, 2);
}

}  // namespace
}  // namespace owl::oada
