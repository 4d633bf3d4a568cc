owl_test(index THREADED * SOURCES linearizability_test.cpp skip_list_test.cpp LIBRARIES owl_index)
