owl_library(store
  SOURCES document_json.cpp draft.cpp interval.cpp path.cpp range_scan.cpp reclaimer.cpp
          snapshot.cpp store.cpp tree.cpp version.cpp
  PUBLIC owl_base owl_index
  PRIVATE owl_json)
