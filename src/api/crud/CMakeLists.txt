owl_library(crud
  SOURCES api.cpp collection.cpp encoding.cpp finder.cpp merge.cpp options.cpp queries.cpp records.cpp
          results.cpp writes.cpp
  PUBLIC owl_bson owl_operations)
