owl_library(history SOURCES change_id.cpp timeline.cpp PUBLIC owl_rules owl_journal)
