owl_library(stream
  SOURCES follower.cpp frames.cpp missed_deletes.cpp opening.cpp replay.cpp snapshot_events.cpp view.cpp
  PUBLIC owl_journal owl_store
  PRIVATE owl_json)
