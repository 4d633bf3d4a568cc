owl_library(streams
  SOURCES change_matcher.cpp frames.cpp commit_context.cpp missed_changes.cpp missed_deletes.cpp opening.cpp
          replay_matcher.cpp replay.cpp snapshot_events.cpp view.cpp window.cpp
  PUBLIC owl_journal owl_queries owl_store
  PRIVATE owl_history owl_json)
