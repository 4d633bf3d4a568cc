owl_test(store SOURCES model_test.cpp store_test.cpp LIBRARIES owl_store)
