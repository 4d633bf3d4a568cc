owl_library(journal
  SOURCES change_search.cpp index_block.cpp journal.cpp memory_journal.cpp recent_history_index.cpp
          record.cpp
  PUBLIC owl_store)
add_subdirectory(disk)
