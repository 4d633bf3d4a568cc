owl_test(store THREADED SOURCES model_test.cpp reclaim_test.cpp store_test.cpp LIBRARIES owl_store)
