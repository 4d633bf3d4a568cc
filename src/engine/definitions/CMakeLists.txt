owl_library(definitions
  SOURCES audit.cpp definition.cpp definition_cache.cpp
  PUBLIC owl_queries owl_rules owl_schema owl_store)
