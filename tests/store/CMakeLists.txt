owl_test(store THREADED *
  SOURCES fairness_test.cpp last_change_test.cpp model_test.cpp reclaim_test.cpp
          sequencer_test.cpp store_test.cpp text_cache_test.cpp
  LIBRARIES owl_store)
