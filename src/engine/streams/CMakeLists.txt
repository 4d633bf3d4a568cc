owl_library(streams
  SOURCES change_matcher.cpp frames.cpp commit_context.cpp missed_changes.cpp missed_deletes.cpp opening.cpp
          replay.cpp replay_matcher.cpp replay_ranges.cpp snapshot_events.cpp view.cpp window.cpp
  PUBLIC owl_history owl_queries owl_store
  PRIVATE owl_readable_history owl_json)
