owl_library(history SOURCES change_id.cpp history_reader.cpp timeline.cpp PUBLIC owl_journal)
