owl_library(journal SOURCES journal.cpp memory_journal.cpp recent_history_index.cpp record.cpp PUBLIC owl_store)
add_subdirectory(disk)
