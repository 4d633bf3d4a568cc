owl_library(history SOURCES change_id.cpp timeline.cpp PUBLIC owl_access owl_journal)
