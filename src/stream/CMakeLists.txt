owl_library(stream
  SOURCES follower.cpp frames.cpp hindsight.cpp missed_changes.cpp missed_deletes.cpp opening.cpp
          past_follower.cpp replay.cpp snapshot_events.cpp view.cpp window.cpp
  PUBLIC owl_journal owl_search owl_store
  PRIVATE owl_history owl_json)
