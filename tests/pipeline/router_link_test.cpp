#include <gtest/gtest.h>

#include "actors/commit/send_window.hpp"
#include "actors/commit/watcher_count.hpp"

namespace owl::actors {
namespace {

TEST(SendWindow, AsksForAnAcknowledgementOncePerWindow) {
  SendWindow window(10);
  window.note_sent(9);
  EXPECT_FALSE(window.take_request());
  window.note_sent(1);
  EXPECT_TRUE(window.take_request());
  EXPECT_FALSE(window.take_request());
}

TEST(SendWindow, PausesOnlyWhenASecondWindowIsFull) {
  SendWindow window(10);
  window.note_sent(1000);
  EXPECT_TRUE(window.take_request());
  window.note_sent(9);
  EXPECT_FALSE(window.is_full()) << "One large batch must not hold up the small ones behind it.";
  window.note_sent(1);
  EXPECT_TRUE(window.is_full());
  EXPECT_FALSE(window.take_request());

  window.note_acknowledged();
  EXPECT_FALSE(window.is_full());
  EXPECT_TRUE(window.take_request());
}

TEST(WatcherCount, CountsAWatcherThatIsStillOnItsWayToTheRouter) {
  WatcherCount watchers;
  EXPECT_FALSE(watchers.any());
  watchers.note_sent();
  watchers.note_received();
  watchers.note_sent();

  watchers.note_empty();  // The first has left, and the second has not arrived.
  EXPECT_TRUE(watchers.any());
  watchers.note_received();
  EXPECT_TRUE(watchers.any());
  watchers.note_empty();
  EXPECT_FALSE(watchers.any());
}

}  // namespace
}  // namespace owl::actors
