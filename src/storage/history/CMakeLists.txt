owl_library(history
  SOURCES change_id.cpp history_reader.cpp replay.cpp revisions.cpp timeline.cpp
  PUBLIC owl_journal)
