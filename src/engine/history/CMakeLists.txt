owl_library(readable_history
  SOURCES past_reader.cpp readable_timeline.cpp
  PUBLIC owl_access owl_history)
