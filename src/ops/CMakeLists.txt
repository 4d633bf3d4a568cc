owl_library(ops
  SOURCES conditions.cpp executor.cpp fresh_name.cpp listing.cpp writes.cpp
  PUBLIC owl_json owl_patch owl_schema owl_store)
