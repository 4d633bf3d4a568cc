owl_library(constraints
  SOURCES duplicate_scan.cpp key_search.cpp stored_duplicates.cpp unique_audit.cpp unique_keys.cpp
          write_check.cpp
  PUBLIC owl_definitions owl_queries owl_store
  PRIVATE owl_json)
