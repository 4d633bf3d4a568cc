owl_library(readable_history
  SOURCES past_access.cpp past_reader.cpp past_snapshot.cpp past_versions.cpp readable_timeline.cpp
          rewind.cpp
  PUBLIC owl_access owl_history owl_queries)
