owl_library(streams
  SOURCES aggregate_events.cpp audience.cpp authorized_view.cpp catch_up.cpp change_matcher.cpp
          commit_context.cpp dependency_index.cpp dependency_ranges.cpp difference.cpp feed.cpp
          feed_condition.cpp feed_index.cpp feed_scheduler.cpp frame_cache.cpp frames.cpp
          live_aggregate.cpp live_view.cpp missed_changes.cpp missed_deletes.cpp opening.cpp
          path_check.cpp replay_matcher.cpp replay_ranges.cpp requests.cpp
          rights_check.cpp snapshot_events.cpp topic.cpp view.cpp view_scan.cpp window.cpp
          window_difference.cpp
  PUBLIC owl_access owl_aggregates owl_history owl_queries owl_store
  PRIVATE owl_readable_history owl_json)
