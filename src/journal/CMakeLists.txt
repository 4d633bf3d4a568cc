owl_library(journal SOURCES memory_journal.cpp PUBLIC owl_store)
