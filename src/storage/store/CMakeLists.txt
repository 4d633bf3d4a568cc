owl_library(store
  SOURCES backlog.cpp document_json.cpp draft.cpp interval.cpp path.cpp proposal.cpp range_scan.cpp
          read_set.cpp reclaimer.cpp reservations.cpp sequencer.cpp snapshot.cpp store.cpp tree.cpp
          version.cpp writing.cpp
  PUBLIC owl_base owl_index
  PRIVATE owl_json)
