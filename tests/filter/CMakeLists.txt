owl_test(query SOURCES language_test.cpp keys_test.cpp update_test.cpp LIBRARIES owl_query owl_patch)
