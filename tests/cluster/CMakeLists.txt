owl_test(cluster SOURCES forward_queue_test.cpp revision_waiters_test.cpp LIBRARIES owl_cluster)
