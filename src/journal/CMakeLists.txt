owl_library(journal SOURCES journal.cpp memory_journal.cpp recent_marks.cpp record.cpp PUBLIC owl_store)
add_subdirectory(disk)
