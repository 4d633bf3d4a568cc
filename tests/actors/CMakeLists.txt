owl_test(actors THREADED SOURCES actor_test.cpp group_commit_test.cpp LIBRARIES owl_actors)
