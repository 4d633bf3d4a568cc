owl_test(store THREADED
  SOURCES last_change_test.cpp model_test.cpp reclaim_test.cpp store_test.cpp
  LIBRARIES owl_store)
