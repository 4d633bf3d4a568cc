owl_library(streams
  SOURCES audience.cpp change_matcher.cpp commit_context.cpp feed.cpp feed_index.cpp
          feed_scheduler.cpp frame_cache.cpp frames.cpp live_view.cpp missed_changes.cpp
          missed_deletes.cpp opening.cpp replay.cpp replay_matcher.cpp replay_ranges.cpp
          snapshot_events.cpp topic.cpp view.cpp window.cpp
  PUBLIC owl_history owl_queries owl_store
  PRIVATE owl_readable_history owl_json)
