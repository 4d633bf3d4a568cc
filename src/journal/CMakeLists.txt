owl_library(journal SOURCES memory_journal.cpp record.cpp PUBLIC owl_store)
add_subdirectory(disk)
