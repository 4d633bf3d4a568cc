owl_library(store
  SOURCES backlog.cpp claims.cpp document_json.cpp draft.cpp index_keys.cpp index_spec.cpp
          interval.cpp path.cpp proposal.cpp range_scan.cpp read_ahead.cpp read_set.cpp
          reclaimer.cpp reservations.cpp sequencer.cpp snapshot.cpp store.cpp text_cache.cpp
          tree.cpp version.cpp walk.cpp writing.cpp
  PUBLIC owl_base owl_filter owl_index owl_text
  PRIVATE owl_json)
