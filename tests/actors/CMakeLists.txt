owl_test(actors THREADED SOURCES actor_test.cpp gathering_test.cpp LIBRARIES owl_actors)
